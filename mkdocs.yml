site_name: doscount
site_description: The density of states of Boolean formulas, with error bars
dev_addr: 127.0.0.1:8000
exclude_docs: /hooks/

# The site asks nothing of the network: no web font, and formulas are turned into MathML.
theme:
  name: material
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      toggle: { icon: material/weather-night, name: Switch to the dark scheme }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      toggle: { icon: material/weather-sunny, name: Switch to the light scheme }
extra_css: [assets/site.css, tutorials/tutorials.css]

markdown_extensions:
  - admonition
  - attr_list
  - def_list
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [dollar] }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

hooks:
  - docs/hooks/tutorials.py
  - docs/hooks/listings.py
  - docs/hooks/commands.py
  - docs/hooks/methods.py
  - docs/hooks/handouts.py
  - docs/hooks/formulas.py
  - docs/hooks/snippets.py
  - docs/hooks/interactive.py

validation:
  omitted_files: warn
  anchors: warn

nav:
  - Start:
      - Quick start: index.md
      - for-sat.md
      - for-physics.md
      - for-graphical-models.md
      - for-teachers.md
      - glossary.md
  - Manual:
      - Using it:
          - installing.md
          - methods.md
          - running.md
          - limits.md
      - Questions:
          - density.md
          - counting.md
          - sampling.md
          - partition.md
          - marginals.md
          - markov-logic.md
          - learning.md
          - ensemble.md
      - Methods:
          - elimination.md
          - walk.md
          - annealing.md
          - ground.md
          - hashing.md
          - bounds.md
          - splitting.md
          - samplecount-theorem.md
  - Tutorials:
      - tutorials/1-density.md
      - tutorials/2-wang-landau.md
      - tutorials/3-error-bars.md
      - tutorials/4-ising.md
      - tutorials/5-samplecount.md
      - tutorials/6-splitting.md
      - tutorials/7-learning.md
      - tutorials/8-elimination.md
      - tutorials/9-annealing.md
      - tutorials/10-bounds.md
      - tutorials/11-maxsat.md
  - Labs:
      - labs/index.md
      - labs/wang-landau.md
      - labs/ising.md
      - labs/samplecount.md
      - labs/splitting.md
      - labs/annealing.md
  - Assignments:
      - Setting and marking: assignments.md
      - Handouts:
          - handouts/wang-landau.md
          - handouts/focused.md
          - handouts/thermodynamics.md
          - handouts/samplecount.md
          - handouts/splitting.md
          - handouts/weights.md
          - handouts/elimination.md
          - handouts/annealing.md
  - Reference:
      - commands.md
      - python.md
      - formats.md
      - results.md
      - architecture.md
  - Benchmarks and papers:
      - benchmarks.md
      - papers.md
      - bibliography.md
