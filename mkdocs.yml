site_name: rankselect
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections]
nav:
  - Start:
      - Overview: index.md
      - Installing: install.md
      - Which method to use: choosing.md
      - Tutorial: tutorial.md
  - Tasks:
      - Port an R script: coming-from-r.md
      - Check R against Python: checking.md
      - Compare methods: comparing.md
      - Hand a result to an R user: handing-to-r.md
      - Reproduce the paper: reproducing.md
  - Your data:
      - Files and missing values: data.md
      - Groups, weights and covariates: rows.md
      - Skew and imputation: skew-and-gaps.md
      - Time, relatives and censoring: broken-models.md
      - Large data and genotypes: large-data.md
      - Many responses: scan.md
  - Results:
      - How sure is a finding?: select.md
      - Predicting: predicting.md
      - Reports: reports.md
  - Reference:
      - Methods and options: methods.md
      - glmnet in Python: glmnet.md
      - scikit-learn: scikit-learn.md
      - Engines: engines.md
      - Commands and formats: formats.md
      - Performance: performance.md
      - What is not supported: unsupported.md
      - Upgrading: upgrading.md
      - API: api.md
  - Contributing:
      - Development: development.md
      - The solver: solver.md
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options:
              warnings: false
            # Signatures and docstrings gain the shared options when they are imported.
            force_inspection: true
            filters: ["!^_"]
            separate_signature: true
            show_root_heading: true
            show_source: false
            show_bases: false
            inherited_members: true
