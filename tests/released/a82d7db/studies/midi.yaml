# Adds the MIDI stress test to whichever study is set: see docs/how-to/midi.md.
midi:
  classifiers: [bilstm]
  designs:
    - {name: five, top: 0}
    - {name: top, top: 8}
