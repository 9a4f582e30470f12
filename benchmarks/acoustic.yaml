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
  joint_equal: {type: joint, members: [tandem_mpe, hybrid_mpe], weights: [1, 1]}
systems:
  # Each step of the recipe, searched for exact words on dev.
  sat: {model: sat, search: words}
  phone_roots: {model: phone_roots, search: words}
  tandem_lda: {model: tandem_lda, search: words}
  tandem_hlda: {model: tandem_hlda, search: words}
  tandem_gaussianised: {model: tandem_gaussianised, search: words}
  tandem: {model: tandem, search: words}
  tandem_mpe: {model: tandem_mpe, search: words}
  tandem_fmpe: {model: tandem_fmpe, search: words}
  tandem_mllr: {model: tandem_mllr, search: words}
  readapted: {model: readapted, search: words}
  hybrid: {model: hybrid, search: words}
  hybrid_mpe: {model: hybrid_mpe, search: words}
  stimulated: {model: stimulated, search: words}
  joint: {model: joint, search: words}
  joint_equal: {model: joint_equal, search: words}
  # Wang's systems, searched for unknown words too, on eval. h_on_j is H rescoring J's lattices.
  t: {model: tandem_mpe, search: similar}
  h: {model: hybrid_mpe, search: similar}
  j: {model: joint, search: similar}
  t_on_j: {model: joint_tandem, search: similar}
  h_on_j: {model: joint_hybrid, search: similar}
combinations:
  t_and_h: {type: formula, formula: merge, members: [t, h]}
  all_on_j: {type: formula, formula: merge, members: [j, t_on_j, h_on_j]}
