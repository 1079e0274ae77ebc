site_name: rankselect
use_directory_urls: false
theme:
  name: material
  font: false
nav:
  - index.md
  - install.md
  - tutorial.md
  - data.md
  - methods.md
  - rows.md
  - skew-and-gaps.md
  - select.md
  - predicting.md
  - scan.md
  - large-data.md
  - engines.md
  - coming-from-r.md
  - handing-to-r.md
  - scikit-learn.md
  - reproducing.md
  - performance.md
  - formats.md
  - upgrading.md
  - api.md
  - development.md
  - solver.md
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
