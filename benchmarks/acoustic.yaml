# The models of acoustic.py, which adds supplied.feats_scp and multilingual.languages.
decode: {beam: 12.0, lattice_beam: 6.0, max_active: 2000}
models:
  pnorm: &plain {type: network, architecture: pnorm, inputs: [adapted], width: 100, layers: 2,
    epochs: 4, learning_rate: 0.008, speed: 0, masking: false}
  ensemble: {<<: *plain, ensemble: 4}
  ivector: {<<: *plain, inputs: [adapted, ivector]}
  supplied: {<<: *plain, inputs: [supplied]}
  maxout: {<<: *plain, architecture: maxout, width: 192}
  sigmoid: {<<: *plain, architecture: sigmoid, width: 256}
  stimulated: {<<: *plain, architecture: sigmoid, width: 256, stimulation: 0.05}
  smbr: &sequence {type: sequence, base: pnorm, epochs: 1, beam: 10, lattice_beam: 5, max_active: 1000}
  mpe: {<<: *sequence, criterion: mpe}
  bmmi: {type: discriminative, base: sat, beam: 10, lattice_beam: 5, max_active: 1000}
  extractor: &tdnn {type: network, inputs: [stored], width: 96, layers: 3, epochs: 4, bottleneck: 26,
    learning_rate: 0.008, speed: 0, masking: false}
  semi: {<<: *tdnn, teacher: sat}
  multilingual: {<<: *tdnn, epochs: 2}
  blstm: {<<: *tdnn, architecture: blstm, layers: 2}
  filterbank: {<<: *tdnn, inputs: [filterbank], vtlp: 0}
  augmented: {<<: *tdnn, inputs: [filterbank], speed: 0.1, masking: true}
  long: {<<: *tdnn, inputs: [filterbank], vtlp: 0, epochs: 20}
  long_augmented: {<<: *tdnn, inputs: [filterbank], speed: 0.1, masking: true, epochs: 20}
  tandem: {type: tandem, network: extractor}
  hybrid: {<<: *plain, base: tandem}
  joint: {type: joint, members: [tandem, hybrid]}
systems:
  sat: {model: sat, search: words}
  bmmi: {model: bmmi, search: words}
  pnorm: {model: pnorm, search: words}
  ensemble: {model: ensemble, search: words}
  ivector: {model: ivector, search: words}
  supplied: {model: supplied, search: words}
  maxout: {model: maxout, search: words}
  sigmoid: {model: sigmoid, search: words}
  stimulated: {model: stimulated, search: words}
  smbr: {model: smbr, search: words}
  mpe: {model: mpe, search: words}
  extractor: {model: extractor, search: words}
  semi: {model: semi, search: words}
  multilingual: {model: multilingual, search: words}
  blstm: {model: blstm, search: words}
  filterbank: {model: filterbank, search: words}
  augmented: {model: augmented, search: words}
  long: {model: long, search: words}
  long_augmented: {model: long_augmented, search: words}
  tandem: {model: tandem, search: words}
  hybrid: {model: hybrid, search: words}
  joint: {model: joint, search: words}
