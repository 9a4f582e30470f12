# Checks the merged configuration. The options of each method are in methods/.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  path: {type: [string, "null"], minLength: 1}
  positive: {type: number, exclusiveMinimum: 0}
  count: {type: integer, minimum: 1}
  column: {type: [string, integer, "null"], minLength: 1, minimum: 1}
  named:
    type: object
    propertyNames: {type: string, pattern: "^[a-z][a-z0-9_]*$"}
    additionalProperties: {type: object}
  decode:
    type: object
    additionalProperties: false
    properties:
      beam: {$ref: "#/$defs/positive"}
      lattice_beam: {$ref: "#/$defs/positive"}
      max_active: {type: integer, minimum: 200}
      max_density: {type: integer, minimum: 100}
      acoustic_scale: {$ref: "#/$defs/positive"}
type: object
additionalProperties: false
properties:
  format_version: {const: 1}
  corpus:
    type: object
    additionalProperties: false
    properties:
      train:
        type: [string, array, "null"]
        minLength: 1
        minItems: 1
        items: {type: string, minLength: 1}
      dev: {$ref: "#/$defs/path"}
      eval: {$ref: "#/$defs/path"}
      untranscribed: {$ref: "#/$defs/path"}
      keywords: {$ref: "#/$defs/path"}
      language: {type: string}
      held_out: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      encoding: {type: [string, "null"]}
      tiers: {type: array, items: {type: string}}
      speaker_tier: {type: [string, "null"]}
      columns:
        type: object
        additionalProperties: false
        properties:
          audio: {$ref: "#/$defs/column"}
          text: {$ref: "#/$defs/column"}
          speaker: {$ref: "#/$defs/column"}
          start: {$ref: "#/$defs/column"}
          end: {$ref: "#/$defs/column"}
          duration: {$ref: "#/$defs/column"}
          channel: {$ref: "#/$defs/column"}
          id: {$ref: "#/$defs/column"}
      allow_pipes: {type: boolean}
      demo: {enum: [auto, czech, synthetic]}
  preset: {enum: [quick, standard, full, babel, null]}
  engine: {enum: [embedded, kaldi]}
  kaldi_root: {$ref: "#/$defs/path"}
  seed: {type: integer, minimum: 0}
  shards: {$ref: "#/$defs/count"}
  text:
    type: object
    additionalProperties: false
    properties:
      lowercase: {type: boolean}
      dotless_i: {type: boolean}
      split_hyphens: {type: boolean}
      edge_apostrophes: {type: boolean}
      bracketed_noise: {type: boolean}
      keep: {type: string}
  lexicon:
    type: object
    additionalProperties: false
    properties:
      file: {$ref: "#/$defs/path"}
      form: {enum: [auto, kaldi, babel]}
      romanized: {type: [boolean, "null"]}
      inherent_vowels: {type: boolean}
  lm:
    type: object
    additionalProperties: false
    properties:
      order: {type: integer, minimum: 1, maximum: 8}
      smoothings: {type: array, minItems: 1, items: {enum: [kneser-ney, good-turing, witten-bell]}}
      cutoffs:
        type: array
        minItems: 1
        items: {type: array, minItems: 1, items: {$ref: "#/$defs/count"}}
      extra_text: {type: array, items: {type: string, minLength: 1}}
      max_ngrams: {type: [integer, "null"], minimum: 1}
  features:
    type: object
    additionalProperties: false
    properties:
      kind: {enum: [plp, mfcc, fbank]}
      sample_rate: {type: integer, minimum: 8000, maximum: 48000, multipleOf: 200}
      mel_bins: {type: integer, minimum: 13, maximum: 80}
      pitch: {type: boolean}
      dither: {type: number, minimum: 0}
  encoder:
    type: object
    additionalProperties: false
    properties:
      name: {$ref: "#/$defs/path"}
      layers: {type: [array, "null"], minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/count"}}
      width: {$ref: "#/$defs/count"}
      precision: {enum: [auto, float32, bfloat16, int8]}
      copies: {type: [integer, "null"], minimum: 0}
  self_training:
    type: object
    additionalProperties: false
    properties:
      hours: {type: [number, "null"], minimum: 0}
  decode: {$ref: "#/$defs/decode"}
  search:
    type: object
    additionalProperties: false
    properties:
      lm_weights: {type: array, minItems: 1, items: {$ref: "#/$defs/positive"}}
      normalisation: {enum: [auto, kst, sto]}
  scoring:
    type: object
    additionalProperties: false
    properties:
      split_characters: {type: boolean}
  models: {$ref: "#/$defs/named"}
  vocabularies: {$ref: "#/$defs/named"}
  systems: {$ref: "#/$defs/named", minProperties: 1}
  combinations: {$ref: "#/$defs/named"}
  final: {type: [string, "null"]}
