# What acoustic.py changes in the preset `full`: small networks trained long, and controls.
decode: {beam: 12.0, lattice_beam: 6.0, max_active: 2000}
models:
  phone_roots: {type: gmm}
  extractor: &small {width: 256, layers: 3, epochs: 24}
  hybrid: *small
  stimulated: *small
  tandem_si_mpe: &narrow {beam: 10, lattice_beam: 5, max_active: 1000}
  tandem_mpe: *narrow
  tandem_fmpe: *narrow
  hybrid_mpe: *narrow
  tandem_lda: {type: tandem, network: extractor}
  tandem_hlda: {type: tandem, network: extractor, projection: hlda}
  tandem_gaussianised: {type: tandem, network: extractor, projection: hlda, gaussianise: true}
systems:
  sat: {model: sat, search: similar}
  sat_words: {model: sat, search: words}
  phone_roots: {model: phone_roots, search: similar}
  tandem_lda: {model: tandem_lda, search: similar}
  tandem_hlda: {model: tandem_hlda, search: similar}
  tandem_gaussianised: {model: tandem_gaussianised, search: similar}
  tandem_ml: {model: tandem, search: similar}
  tandem: {model: tandem_mpe, search: similar}
  tandem_fmpe: {model: tandem_fmpe, search: similar}
  tandem_mllr: {model: tandem_mllr, search: similar}
  readapted: {model: readapted, search: similar}
  hybrid_ce: {model: hybrid, search: similar}
  hybrid: {model: hybrid_mpe, search: similar}
  stimulated: {model: stimulated, search: similar}
  joint: {model: joint, search: similar}
  joint_tandem: {model: joint_tandem, search: similar}
  joint_hybrid: {model: joint_hybrid, search: similar}
combinations:
  merged: {type: formula, formula: merge, members: [tandem, hybrid]}
  rescored: {type: formula, formula: merge, members: [joint, joint_tandem, joint_hybrid]}
