# The bundled corpus in every role. It needs nothing but the clone.
# It names each setting that another study changes, so that applying it leads back from any.
downloads: []
supplements: {}
roles:
  target: bundled
  pretrain: [bundled]
  adapt: []
  validate: [bundled]
  alive_from: 1875
  validation_composers:
    - Haydn, Joseph
    - Hensel, Fanny
    - Kinkel, Johanna
    - Mendelssohn, Felix
  separate_composers: true
encoder:
  compare:
    models: [deberta]
    adapt_from: []
  pretrain: {steps: 220, epochs: 3, batch_size: 64, span: 24}
  adapt: {steps: 0, epochs: 3, batch_size: 64, span: 24}
  evaluate: {max_chords: 126, leave_out: []}
midi:
  classifiers: []
  designs: []
