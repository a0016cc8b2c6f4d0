site_name: mnlpm-pymc
site_description: The multilayer network latent position model, for PyMC
strict: true
use_directory_urls: false
hooks: [docs/site.py]
exclude_docs: |
  site.py
  __pycache__/
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy, search.highlight]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            force_inspection: true  # the parts of the model add to docstrings on import
            docstring_style: numpy
            docstring_options: {warnings: false}
            docstring_section_style: list
            show_root_heading: true
            show_root_full_path: false
            filters: ["!^_"]
            show_source: false
            show_bases: false
            separate_signature: true
            heading_level: 3
nav:
  - index.md
  - notebooks/tutorial.md
  - Tasks:
      - start.md
      - from-r.md
      - Read your data: [surveys.md, valued.md, two-modes.md, waves.md]
      - Ask a question: [covariates.md, effects.md, groups.md, outcomes.md, reporters.md, analyses.md, missing-values.md]
      - Compare models: [selection.md, social-relations.md]
      - Show it: [plots.md, explorer.md]
      - Go further: [large-networks.md, new-actors.md, pymc.md]
  - Reference: [recommended.md, fitting.md, networks.md, formats.md, datasets.md, command-line.md, api.md]
  - Methods: [model.md, extensions.md, dependence.md, samplers.md, measurements.md, development.md]
