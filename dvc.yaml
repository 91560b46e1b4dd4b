# When to run each step again. `coevolve pipeline` writes this file from src/coevolve/steps.
# DVC caches what is downloaded or trained. What is quick to make again has `cache: false`, because
# `dvc pull` would fail on every cached output that the remote lacks.
stages:
  # Open the bundled corpus.
  bundled:
    cmd: python src/coevolve step bundled
    deps: [data/corpus.parquet, src/coevolve/steps/corpora.py, src/coevolve/core,
      packages/heritage-data/src/heritage_data]
    outs:
      - build/corpora/bundled.parquet: {cache: false}
      - build/corpora/bundled.problems.csv: {cache: false}

  # Fetch and read a public corpus.
  download:
    foreach: ${downloads}
    do:
      cmd: python src/coevolve step download ${item}
      deps: [src/coevolve/steps/corpora.py, src/coevolve/core,
        packages/heritage-data/src/heritage_data]
      outs: ['build/corpora/${item}.parquet', 'build/corpora/${item}.problems.csv']

  # Fetch a public corpus, less the tunes of another.
  supplement:
    foreach: ${supplements}
    do:
      cmd: python src/coevolve step supplement ${key}
      deps: ['build/corpora/${item}.parquet', src/coevolve/steps/corpora.py, src/coevolve/core,
        packages/heritage-data/src/heritage_data]
      outs: ['build/corpora/${key}.parquet', 'build/corpora/${key}.problems.csv']

  # Read a folder of scores and its spreadsheet.
  collect:
    foreach: ${collections}
    do:
      cmd: python src/coevolve step collect ${key}
      deps: ['${item.folder}', '${item.sheet}', src/coevolve/steps/corpora.py, src/coevolve/core,
        packages/heritage-data/src/heritage_data]
      params: [collect]
      outs: ['build/corpora/${key}.parquet', 'build/corpora/${key}.problems.csv',
        'build/corpora/${key}.profiles.parquet', 'build/corpora/${key}.features.parquet',
        'build/corpora/${key}.rows.parquet']

  # Keep the target apart from what an encoder learns from.
  partition:
    cmd: python src/coevolve step partition
    deps: [build/corpora, annotations/composers.csv, src/coevolve/steps/corpora.py,
      src/coevolve/core, packages/heritage-data/src/heritage_data]
    params: [roles]
    outs:
      - build/roles: {cache: false}

  # Fetch a ready-made encoder, if one serves, and write the chords as its tokens.
  export:
    cmd: python src/coevolve step export
    deps: [data, datastore/versions.json, build/roles, src/coevolve/steps/encoders.py,
      src/coevolve/core, packages/heritage-data/src/heritage_data, packages/chordrep/src/chordrep]
    params: [roles, sequences, encoder]
    outs:
      - build/checkpoint: {cache: false}
      - build/sequences: {cache: false}
      - build/training: {cache: false}
      - build/watched/export: {cache: false}

  # Train a new encoder, unless a ready-made one serves.
  pretrain:
    foreach: ${encoder.compare.models}
    do:
      cmd: python src/coevolve step pretrain ${item}
      deps: [build/sequences/pretrain.parquet, build/sequences/chord_table.csv, build/checkpoint,
        build/training/pretrain.json, src/coevolve/steps/training.py,
        packages/chordrep/src/chordrep/training, packages/chordrep/src/chordrep/network,
        packages/chordrep/src/chordrep/chords, packages/chordrep/src/chordrep/checkpoints,
        packages/chordrep/src/chordrep/embedding/backends.py,
        packages/chordrep/src/chordrep/recipe.py, packages/chordrep/src/chordrep/tables.py]
      params: [encoder.size, encoder.pretrain, encoder.seed, encoder.precision]
      outs: ['build/models/${item}/untrained', 'build/models/${item}/pretrained']

  # Adapt an encoder to further pieces.
  adapt:
    matrix:
      model: ${encoder.compare.models}
      start: ${encoder.compare.adapt_from}
    cmd: python src/coevolve step adapt ${item.model} ${item.start}
    deps: ['build/models/${item.model}/${item.start}', build/sequences/adapt.parquet,
      build/checkpoint, build/training/adapt.json, src/coevolve/steps/training.py,
      packages/chordrep/src/chordrep/training, packages/chordrep/src/chordrep/network,
      packages/chordrep/src/chordrep/chords, packages/chordrep/src/chordrep/checkpoints,
      packages/chordrep/src/chordrep/embedding/backends.py,
      packages/chordrep/src/chordrep/recipe.py, packages/chordrep/src/chordrep/tables.py]
    params: [encoder.adapt, encoder.seed, encoder.precision]
    outs: ['build/models/${item.model}/${item.start}-adapted']

  # Score the encoders on the validation pieces, and keep the best.
  select:
    cmd: python src/coevolve step select
    deps: [build/sequences, build/models, build/checkpoint, src/coevolve/steps/encoders.py,
      src/coevolve/core, packages/chordrep/src/chordrep]
    params: [encoder.checkpoint, encoder.compare, encoder.evaluate, encoder.seed,
      encoder.precision]
    outs:
      - build/encoder: {cache: false}
      - results/encoders.csv: {cache: false}

  # Embed the target's pieces, as written and with the key taken out.
  embed:
    cmd: python src/coevolve step embed
    deps: [build/sequences/target.parquet, build/encoder, src/coevolve/steps/encoders.py,
      src/coevolve/core, packages/chordrep/src/chordrep]
    params: [embedding.pooling, encoder.precision]
    outs:
      - build/embeddings.parquet: {cache: false}
      - build/key_invariant/embeddings.parquet: {cache: false}

  # Gather the style profiles, on the features that every piece has.
  profile:
    cmd: python src/coevolve step profile
    deps: [data, build/corpora, build/roles, src/coevolve/steps/pieces.py, src/coevolve/core,
      packages/heritage-data/src/heritage_data]
    params: [roles, embedding]
    outs:
      - build/profiles.parquet: {cache: false}
      - build/all_profiles.parquet: {cache: false}

  # Give each piece its year and country.
  # Find each composer's precedents, and the features that changed.
  # Project again on the training years alone, and on any other vectors.
  # Put the pieces into groups and components, and test the edges between the groups.
  project:
    cmd: python src/coevolve step date,findings,variants,project
    deps: [annotations, data/corpus.parquet, datastore/versions.json, build/corpora, build/roles,
      build/all_profiles.parquet, build/profiles.parquet, '${embedding.vectors}',
      build/key_invariant/embeddings.parquet, src/coevolve/steps/pieces.py, src/coevolve/core,
      packages/heritage-data/src/heritage_data, src/coevolve/steps/findings.py,
      packages/stylestate/src/stylestate, src/coevolve/steps/dynamics.py,
      packages/opdyn/src/opdyn]
    params: [roles, dating, window, groups, inference, embedding.vectors, pca, space]
    outs:
      - build/dated.parquet: {cache: false}
      - build/all_dated.parquet: {cache: false}
      - results/precedents.parquet: {cache: false}
      - results/precedents.csv: {cache: false}
      - results/precedents: {cache: false}
      - results/changes: {cache: false}
      - build/variants: {cache: false}
      - build/observations.parquet: {cache: false}
      - build/means.csv: {cache: false}
      - results/dimensions.csv: {cache: false}
      - results/excluded.csv: {cache: false}
      - results/projection.json: {cache: false}
      - results/edge_tests: {cache: false}
      - results/power.csv: {cache: false}

  # Read the notes for the MIDI stress test, which `make midi` switches on.
  midi_notes:
    foreach: ${midi.classifiers}
    do:
      cmd: python src/coevolve step midi_notes ${item}
      deps: [data/corpus.parquet, src/coevolve/steps/midi.py, src/coevolve/core,
        packages/heritage-data/src/heritage_data]
      params: [midi.corpus]
      outs: [build/midi/notes]

  # Label each piece with its era.
  midi_labels:
    foreach: ${midi.classifiers}
    do:
      cmd: python src/coevolve step midi_labels ${item}
      deps: [build/midi/notes/pieces.parquet, annotations, src/coevolve/steps/midi.py,
        src/coevolve/core, packages/heritage-data/src/heritage_data,
        packages/chordrep/src/chordrep/settings.py]
      params: [dating, roles.alive_from, midi.training, midi.seed]
      outs: [build/midi/dated.parquet, build/midi/target.parquet, results/midi/labels.csv,
        build/midi/training.json]

  # Train the era classifier, and score every piece with it.
  midi_train:
    foreach: ${midi.classifiers}
    do:
      cmd: python src/coevolve step midi_train ${item}
      deps: [build/midi/notes, results/midi/labels.csv, build/midi/training.json,
        src/coevolve/steps/eras.py, packages/chordrep/src/chordrep/era,
        packages/chordrep/src/chordrep/network/hardware.py,
        packages/chordrep/src/chordrep/tables.py]
      params: [midi.training, midi.seed]
      outs: ['build/midi/${item}.safetensors', results/midi/probabilities.csv,
        results/midi/classifier]

  # Fit the era probabilities and the study's own vectors, and compare them.
  midi_design:
    foreach: ${midi.designs}
    do:
      cmd: python src/coevolve step midi_design ${item.name}
      deps: ['${midi.vectors}', '${midi.dated}', '${embedding.vectors}', build/dated.parquet,
        src/coevolve/steps/midi.py, src/coevolve/core, packages/stylestate/src/stylestate,
        packages/opdyn/src/opdyn, src/coevolve/steps/dynamics.py]
      params: [window, groups, pca, space, kalman, midi]
      outs: ['results/midi/${item.name}']

  # Filter the states, and fit the matrices.
  # Make the states again from resampled corpora, and from corpora with no influence.
  # Fit the matrices to those, for each weight's interval, null range and movers.
  # Write the report.
  report:
    cmd: python src/coevolve step fit,resample,ranges,report
    deps: [build/observations.parquet, build/variants, results/dimensions.csv, results/edge_tests,
      params.yaml, annotations, data, build/corpora, build/roles, build/sequences,
      build/checkpoint, build/encoder, build/dated.parquet, build/all_dated.parquet,
      build/profiles.parquet, results/encoders.csv, results/midi, results/precedents.parquet,
      results/precedents.csv, results/precedents, results/changes, results/excluded.csv,
      results/projection.json, results/power.csv, src/coevolve/core,
      packages/stylestate/src/stylestate, packages/opdyn/src/opdyn,
      packages/heritage-data/src/heritage_data, src/coevolve/steps, src/coevolve/report]
    params: [kalman, window.train_end, sensitivity, resample, inference]
    outs:
      - results/states.csv: {cache: false}
      - results/coverage.csv: {cache: false}
      - results/annual.csv: {cache: false}
      - results/filter.json: {cache: false}
      - results/influence.csv: {cache: false}
      - results/susceptibility.csv: {cache: false}
      - results/errors.csv: {cache: false}
      - results/skill.csv: {cache: false}
      - results/forecasts.csv: {cache: false}
      - results/dimension_sweep.csv: {cache: false}
      - results/windows.csv: {cache: false}
      - results/first_dimension.csv: {cache: false}
      - results/key_invariant: {cache: false}
      - results/strict: {cache: false}
      - results/profile: {cache: false}
      - build/replicates.parquet: {cache: false}
      - results/resample.json: {cache: false}
      - build/replicate_weights.parquet: {cache: false}
      - results/edges.csv: {cache: false}
      - results/sensitivity.csv: {cache: false}
      - results/movers.csv: {cache: false}
      - results/report.html: {cache: false}
      - results/figures: {cache: false}
      - results/tables: {cache: false}
    metrics: [results/metrics.json: {cache: false}]

plots:
  - influence:
      template: src/coevolve/report/dvc_heat_map.json
      x: source
      y: {results/influence.csv: target}
      title: Influence weights (rows are targets)
  - errors:
      template: src/coevolve/report/dvc_errors.json
      x: rmse_test
      y: {results/errors.csv: model}
      title: Error in the held-out years
