# The papers' systems, as far as they need only transcribed speech and the embedded engine.
# The networks besides `tdnn` are there to differ from it, and are trained briefly.
models:
  sat: {tree_roots: position}
  pnorm: {type: network, architecture: pnorm, inputs: [adapted], ensemble: 4, epochs: 4, masking: false}
  tdnn_smbr: {type: sequence, base: tdnn, criterion: smbr, epochs: 1}
  # Rath et al. (2014) and Wang et al. (2015): a bottleneck, and a tandem GMM on it.
  extractor: &sigmoid
    type: network
    architecture: sigmoid
    inputs: [stored]
    deltas: 3
    bottleneck: 26
    layers: 3
    epochs: 12
    learning_rate: 0.008
    masking: false
  tandem_si: &tandem
    type: tandem
    network: extractor
    projection: hlda
    gaussianise: true
    speaker_adaptive: false
  tandem_si_mpe: {type: discriminative, base: tandem_si, criterion: mpe}
  tandem: {<<: *tandem, speaker_adaptive: true, first_pass: tandem_si_mpe}
  tandem_mpe: {type: discriminative, base: tandem, criterion: mpe}
  # Rath's goes on to fMPE, and to a second adaptation.
  tandem_fmpe: {type: discriminative, base: tandem, criterion: mpe, fmpe_iterations: 4}
  tandem_mllr: {type: adapted, base: tandem_fmpe, first_pass: tandem_si_mpe}
  # The stacked hybrid reads the tandem's adapted features.
  hybrid: &hybrid {<<: *sigmoid, base: tandem, inputs: [adapted], deltas: 0, bottleneck: null, layers: 4}
  hybrid_mpe: {type: sequence, base: hybrid, criterion: mpe, epochs: 1}
  joint: {type: joint, members: [tandem_mpe, hybrid_mpe]}
  joint_tandem: {type: rescored, base: tandem_mpe, lattices_of: joint}
  joint_hybrid: {type: rescored, base: hybrid_mpe, lattices_of: joint}
  # Ragni et al. (2017): stimulation, and adaptation on a hybrid's rescored hypotheses.
  stimulated: {<<: *hybrid, width: 576, stimulation: 0.05, stimulation_units: [position, attributes]}
  readapted: {type: adapted, base: tandem_mpe, first_pass: hybrid_mpe, first_pass_vocabulary: recurrent}
  union: {type: union, lattices_of: [pnorm, tdnn_smbr, joint], lm_weight: 10, offsets: [0, -2, 0]}
vocabularies:
  words: {spell_unknown: true}
  expanded: {type: expanded}
  classes: {type: classes, base: expanded}
  recurrent: {type: recurrent, base: classes}
  word_classes: {type: classes}
  generated: {type: generated}
  morphs: {type: subwords, segmenter: morfessor}
systems:
  sat: {model: sat, search: words}
  sat_proxies: {model: sat, search: similar}
  sat_parts: {model: sat, vocabulary: parts, search: similar, merge: none}
  pnorm: {model: pnorm, search: similar}
  tdnn: {model: tdnn, search: words}
  tdnn_proxies: {model: tdnn, search: similar}
  tdnn_smbr: {model: tdnn_smbr, search: similar}
  tdnn_expanded: {model: tdnn, vocabulary: recurrent, search: similar}
  tdnn_generated: {model: tdnn, vocabulary: generated, search: similar, merge: slots}
  tdnn_units: {model: tdnn, search: similar, merge: units, expansions: 20, known: cascade}
  tdnn_parts: {model: tdnn, vocabulary: parts, search: similar, merge: none}
  tdnn_posteriors: {model: tdnn, vocabulary: parts, search: posteriors, source: model}
  tdnn_events: {model: tdnn, vocabulary: parts, search: point_process, source: model}
  tandem: {model: tandem_mpe, search: similar}
  tandem_words: {model: tandem_mpe, search: words}
  tandem_morphs: {model: tandem_mpe, vocabulary: morphs, search: similar, merge: none}
  tandem_mllr: {model: tandem_mllr, vocabulary: word_classes, search: similar}
  readapted: {model: readapted, search: similar}
  hybrid: {model: hybrid_mpe, search: similar}
  stimulated: {model: stimulated, search: similar}
  joint: {model: joint, search: similar}
  joint_tandem: {model: joint_tandem, search: similar}
  joint_hybrid: {model: joint_hybrid, search: similar}
  union: {model: union, search: similar}
combinations:
  merged: {type: formula, formula: merge, members: [tandem, hybrid]}
  power_mean: {type: formula, members: [tandem, hybrid]}
  comb_mnz: {type: formula, formula: comb_mnz, members: [tandem, hybrid]}
  rescored: {type: formula, formula: merge, members: [joint, joint_tandem, joint_hybrid]}
  cascade: {type: formula, formula: cascade, members: [tandem_words, tandem_morphs]}
  with_events: {type: formula, members: [tdnn_proxies, tdnn_events]}
  fused:
    type: learnt
    members: [sat_parts, tdnn_parts, tdnn_expanded, tdnn_posteriors, tdnn_events, union]
