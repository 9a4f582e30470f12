# The papers' systems, as far as they need only transcribed speech and the embedded engine.
# The networks besides `tdnn` are there to differ from it, and are trained briefly.
models:
  pnorm: {type: network, architecture: pnorm, inputs: [adapted], ensemble: 4, epochs: 4, masking: false}
  tdnn_smbr: {type: sequence, base: tdnn, criterion: smbr, epochs: 1}
  extractor: {type: network, width: 144, layers: 4, epochs: 6, bottleneck: 26}
  tandem: {type: tandem, network: extractor}
  tandem_mpe: {type: discriminative, base: tandem, criterion: mpe}
  hybrid:
    type: network
    base: tandem
    inputs: [adapted]
    architecture: sigmoid
    layers: 3
    epochs: 5
    masking: false
    stimulation: 0.05
  joint: {type: joint, members: [tandem_mpe, hybrid]}
  joint_tandem: {type: rescored, base: tandem_mpe, lattices_of: joint}
  joint_hybrid: {type: rescored, base: hybrid, lattices_of: joint}
  union: {type: union, lattices_of: [pnorm, tdnn_smbr, joint], lm_weight: 10, offsets: [0, -2, 0]}
vocabularies:
  words: {spell_unknown: true}
  expanded: {type: expanded}
  classes: {type: classes, base: expanded}
  recurrent: {type: recurrent, base: classes}
  generated: {type: generated}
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
  hybrid: {model: hybrid, search: similar}
  joint: {model: joint, search: similar}
  joint_tandem: {model: joint_tandem, search: similar}
  joint_hybrid: {model: joint_hybrid, search: similar}
  union: {model: union, search: similar}
combinations:
  merged: {type: formula, formula: merge, members: [tandem, hybrid]}
  power_mean: {type: formula, members: [tandem, hybrid]}
  comb_mnz: {type: formula, formula: comb_mnz, members: [tandem, hybrid]}
  rescored: {type: formula, formula: merge, members: [joint_tandem, joint_hybrid]}
  with_events: {type: formula, members: [tdnn_proxies, tdnn_events]}
  fused:
    type: learnt
    members: [sat_parts, tdnn_parts, tdnn_expanded, tdnn_posteriors, tdnn_events, union]
