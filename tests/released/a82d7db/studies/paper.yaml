# The paper's corpora and its twelve models. Training wants a GPU: see docs/method/encoders.md.
extends: default
downloads: [cross-era, chordonomicon, when-in-rome, dcml]
roles:
  target: cross-era
  pretrain: [chordonomicon]
  adapt: [when-in-rome]
  validate: [dcml]
  alive_from: 0
  validation_composers: []
  separate_composers: false
encoder:
  compare:
    models: [chord2vec, roberta, deberta]
    adapt_from: [untrained, pretrained]
  size: {layers: 4}
  pretrain: {steps: 0, epochs: 3, batch_size: 64, span: 0, held_out: 0.2}
  adapt: {steps: 0, epochs: 3, batch_size: 64, span: 0}
  evaluate: {max_chords: 0}
