site_name: epiplan
strict: true
use_directory_urls: false
theme:
  name: material
  font: false
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_source: false
            separate_signature: true
            docstring_options: {warn_missing_types: false, warnings: false}
markdown_extensions: [tables, fenced_code, pymdownx.superfences]
nav:
  - index.md
  - advice.md
  - tracking.md
  - policies.md
  - uncertainty.md
  - households.md
  - fitting.md
  - italy.md
  - Look it up:
      - death-files.md
      - scenarios.md
      - model.md
      - groups.md
      - own-model.md
      - explain.md
      - theory.md
      - commands.md
      - python.md
      - reference.md
      - app.md
      - papers.md
      - benchmarks.md
      - architecture.md
