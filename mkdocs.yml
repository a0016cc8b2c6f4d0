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
  - start.md
  - from-r.md
  - Data: [networks.md, formats.md, surveys.md, valued.md, two-modes.md, waves.md, datasets.md]
  - Models: [model.md, recommended.md, extensions.md, covariates.md, missing-values.md, social-relations.md, groups.md, outcomes.md, dependence.md, pymc.md]
  - Fitting: [fitting.md, large-networks.md, selection.md, new-actors.md]
  - Results: [effects.md, analyses.md, plots.md, explorer.md]
  - Reference: [command-line.md, api.md, comparison.md, coverage.md, performance.md, development.md]
