# The bottleneck SGMMs, and a network decoded by Kaldi. Give this after acoustic.yaml.
engine: kaldi
models:
  bnf: {type: bottleneck, network: extractor, lda_dim: 40}
  bnf_semi: {type: bottleneck, network: semi, lda_dim: 40}
  sgmm: &sgmm {type: sgmm, leaves: 900, substates: 1800, ubm_gaussians: 64, iterations: 6,
    decode: {beam: 10, lattice_beam: 5, max_active: 1500}}
  bnf_sgmm: {<<: *sgmm, features: bnf}
  bnf_semi_sgmm: {<<: *sgmm, features: bnf_semi}
  by_kaldi: {type: joint, members: [extractor]}
systems:
  sgmm: {model: sgmm, search: words}
  bnf_sgmm: {model: bnf_sgmm, search: words}
  bnf_semi_sgmm: {model: bnf_semi_sgmm, search: words}
  by_kaldi: {model: by_kaldi, search: words}
