# Earmark's settings. Anything left out takes the value shown here.
# Relative paths start from this file's folder. docs/configuration.md has the details.
format_version: 1

corpus:
  # A manifest (columns audio, speaker, text), a Kaldi data directory, or any form in
  # docs/corpora.md. With no train, the workflow runs the demo.
  train: null
  dev: null              # all tuning happens here; null holds out part of train
  eval: null             # searched, and scored if it has text
  untranscribed: null    # a manifest or a folder of recordings, to learn from without text
  keywords: null         # for eval (or dev, if there is no eval): kwlist XML, or one keyword a line
  language: ""           # a name for reports
  held_out: 0.1          # the share of train that becomes dev when there is none
  encoding: null         # for text files that are not Unicode, such as cp1252
  tiers: []              # the tiers that hold the speech, such as ["tx@*"]; empty chooses them
  speaker_tier: null     # a tier that says who speaks; null looks for one
  columns: {}            # a manifest's columns by name or number, such as {text: Abui, audio: 1}
  allow_pipes: false     # run the commands in a Kaldi wav.scp
  demo: auto             # czech, synthetic, or auto: Czech wherever apt can get it

preset: null             # quick, standard, full or babel; null is standard, or quick for the demo
engine: embedded         # embedded needs nothing more; kaldi drives Kaldi's own programs
kaldi_root: null         # null looks in KALDI_ROOT, PATH and /opt/kaldi
seed: 0
shards: 1                # jobs that share each set's speakers, for a cluster; results stay the same

text:                    # one normalisation for transcripts, extra text and keywords
  lowercase: true
  dotless_i: false       # I lowers to ı, as in Turkish
  split_hyphens: false
  edge_apostrophes: true # an apostrophe at a word's edge is a letter, not a quotation mark
  bracketed_noise: true  # an unknown [note] or <tag> is a noise
  keep: ""               # punctuation that this orthography uses as letters

lexicon:
  file: null             # a phonetic lexicon; null derives one from spelling
  form: auto             # kaldi, babel or auto
  romanized: null        # whether a Babel lexicon has a romanisation column; null guesses
  inherent_vowels: true  # in abugidas, a bare consonant is followed by a vowel

lm:
  order: 3
  # Every smoothing is tried with every list of least counts; dev perplexity picks one.
  smoothings: [kneser-ney, good-turing, witten-bell]
  cutoffs: [[1, 1, 1], [1, 1, 2], [1, 2, 2]]
  extra_text: []         # files of one sentence a line, interpolated with weights tuned on dev
  max_ngrams: 1000000    # besides unigrams, so that the graph fits in memory; null keeps all

features:
  kind: plp              # plp, mfcc or fbank
  sample_rate: 16000     # audio is resampled to this; use 8000 for telephone speech
  mel_bins: 23
  pitch: true
  dither: 1.0

encoder:                 # a pretrained one, for models whose inputs include `encoder`
  name: auto             # a Hugging Face id, a folder, or null; auto is openai/whisper-small if it can be had
  layers: null           # counted from 1; null chooses them on train's alignments
  width: 384             # values kept of each 20 ms
  precision: auto        # float32, bfloat16, int8, or the fastest on this machine
  copies: null           # distorted copies of train to learn from too; null follows its hours

self_training:           # on untranscribed speech, where there is any
  hours: null            # of speech at most, five to ten CPU minutes each; null is 3 for standard

decode:                  # a model's own `decode` entry overrides these
  beam: 14.0
  lattice_beam: 8.0
  max_active: 7000
  max_density: 1500      # arcs for a second of speech; a denser lattice is pruned

search:
  lm_weights: [3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24] # tried on dev
  normalisation: auto    # kst (keyword-specific thresholds), sto (sum to one), or the better on dev

scoring:
  split_characters: false  # match keywords character by character, for text without spaces

# The preset defines the rest. Entries in `models` and `vocabularies` add to it or amend it;
# `systems` and `combinations` replace it. docs/methods.md lists every type and option.
models: {}               # e.g. {sat: {leaves: 2500, tree_roots: position}}
vocabularies: {}
systems: null            # e.g. {sat: {model: sat, vocabulary: words, search: words}}
combinations: null
final: null              # the system or combination behind results/; null is the best on dev
