# Every setting of the study. Try one with `dvc exp run -S kalman.Q=0.001`;
# `make reproduce STUDY=name` writes the settings of studies/name.yaml here.

# ---- Corpora ----------------------------------------------------------------------------------
downloads: []  # corpora to fetch and read; `heritage-data sources` lists them
supplements: {}  # further downloads, each less the tunes of another: {openewld: real-book}
collections: {}  # your own music: {mine: {folder: my/scores, sheet: my/list.xlsx}}
collect:
  chord_symbols: false  # take MusicXML's written chord symbols instead of estimating chords
  split_movements: false  # make a piece of each movement in a file
  encoding: ''  # of a CSV sheet, such as cp1250; empty detects it
  strict: false  # stop at an unreadable file instead of listing it

roles:  # a corpus is `bundled`, a download or a collection
  target: bundled
  reference: ''  # a corpus, such as bundled, in which the target's composers find precedents too
  pretrain: [bundled]
  adapt: []
  validate: [bundled]
  alive_from: 1875  # composers alive in or after this year are the target; 0: the whole corpus
  validation_composers:  # where one corpus both trains and validates, these validate
    - Haydn, Joseph
    - Hensel, Fanny
    - Kinkel, Johanna
    - Mendelssohn, Felix
  separate_composers: true  # keep the target's composers, not only its works, out of other roles
  content_threshold: 0.35  # chord similarity at which two pieces are one; 0: compare titles only
  content_limit: 100000  # larger corpora are not compared by their chords; 0: no limit

sequences:
  collapse_repeats: true  # write a repeated chord once, as Chordonomicon does
  inversions: true  # keep the bass of C/E
  min_count: 10  # uses in pre-training that earn a chord a place in the vocabulary
  max_vocabulary: 3000

dating:
  range: end  # start, middle or end of a range of years
  model_labelled: true  # false leaves out the years that no opened source gave
  min_confidence: low  # low, medium or high

# ---- Embeddings and style profiles ------------------------------------------------------------
encoder:
  checkpoint: ''  # a folder or hub id (StravynDynamics/ChordBert) to use instead of training
  released: true  # false trains even where the settings are those of the released encoder
  compare:
    models: [deberta-crops]  # any of chord2vec, roberta, deberta, deberta-plus, deberta-crops
    adapt_from: []  # adapt each model's `untrained` or `pretrained` weights, or both
  device: auto  # or cpu, cuda, cuda:1, mps
  precision: auto  # bf16 where the processor has it, or fp32
  seed: 0
  size:
    layers: 1  # the paper has 4; all else here is the paper's
    heads: 4
    hidden: 256
    intermediate: 1024
    length: 256
  pretrain:
    steps: 2200  # a step budget; 0 trains for `epochs`
    epochs: 3
    batch_size: 96
    span: 48  # mean chords in a training sequence; 0: whole pieces, cut at the model's length
    learning_rate: 0  # 0: the recipe's own, 0.0005 in the paper
    held_out: 0  # share of works not trained on; 0.2 is the paper's 80/10/10 split
  adapt:
    steps: 0
    epochs: 3
    batch_size: 64
    span: 24
    learning_rate: 0
    held_out: 0
  evaluate:
    max_chords: 0  # score only the start of each validation piece; 0: all of it
    leave_out: []  # validation composers that a recipe was tuned on

embedding:
  pooling: paper  # paper: the first 254 chords; chunks: every chord
  vectors: build/embeddings.parquet  # or build/profiles.parquet, or a table of your own
  facets: [harmony, melody, rhythm, texture]  # the parts of the style profile to use

# ---- States -----------------------------------------------------------------------------------
window:
  start: 1875
  end: 1940
  step: 5
  train_end: 1925  # later states, of which there must be one, are held out and forecast

groups:
  group: [Russia, France, Germany, Austria]  # a country, or "Name=Country;Country"
  rest: Others  # the group of all other countries; empty leaves them out
  top: 0  # above 0: that many of the most frequent countries, in place of `group`
  by: country  # composer makes the groups of composers

pca:
  components: 23  # a count, or a share of the variance such as 0.9

space:
  pca: true  # false: the vectors' own columns are the dimensions
  scale: true  # min-max scaling with clipping
  strict: false  # fit PCA and scaling on the training years alone
  unit: piece  # work: the movements of a work share the weight of one observation

kalman:
  Q: 0.0005  # variance that a state gains in a step of the filter
  R0: 0.01  # variance of one observation
  bin_years: 1  # years pooled into one step of the filter
  estimate: false  # true: maximum-likelihood Q and R0 from the training years

# ---- How far to believe the matrices ----------------------------------------------------------
resample:
  replicates: 1000  # bootstrap replicates, and as many corpora with no influence
  year_replicates: 200  # replicates with years redrawn within their ranges
  cluster: work  # what the bootstrap draws whole: work or composer
  sweep: [0.00001, 0.00005, 0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01]  # values of Q
  seed: 0

inference:
  draws: 9999  # changes nothing, since the test draws no random numbers; kept for scripts that set it
  seed: 0
  level: 0.9  # of the intervals and the null ranges
  fdr: 0.05  # false-discovery rate at which an edge or a change counts as supported

sensitivity:
  split: 1900  # fit the weights again before and after this grid year; '' for no split

# ---- The MIDI stress test (docs/how-to/midi.md) -----------------------------------------------
midi:
  classifiers: []  # `make midi` sets [bilstm]; leave it empty with vectors of your own
  designs: []  # each like {name: top, top: 8}; top 0 is the study's own groups
  corpus: bundled  # or imslp-midi-by-sa
  vectors: results/midi/probabilities.csv  # or your own table: piece_id, then a column a dimension
  dated: build/midi/target.parquet  # the year and country of each of those pieces
  seed: 0
  training:
    folds: 5  # of composers
    min_composers: 5  # an era with fewer is not taught
    window: 64  # events
    hidden: 48
    steps: 2000  # of each fold
    batch_size: 64
    learning_rate: 0.005
  space:
    pca: false
    scale: false
  kalman:
    Q: 0.0005
    R0: 0.01
    bin_years: 5
