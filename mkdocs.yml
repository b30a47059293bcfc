site_name: robust-product-design
site_description: The best product design for a conjoint study, with a proof and an honest forecast
use_directory_urls: false # so that the site opens from a folder too

theme:
  name: material
  font: false # no page calls another address
  features: [navigation.sections, content.code.copy]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_signature_annotations: true
            heading_level: 3

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}

validation:
  omitted_files: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Guides:
      - Concepts: concepts.md
      - Reading survey answers: choice-files.md
      - Estimating partworths: estimation.md
      - Reading partworths: partworth-files.md
      - Reading posterior draws: draw-files.md
      - Interactions, prices and real shares: real-products.md
      - Profit, lines and runners-up: business.md
      - Choosing an uncertainty set: uncertainty.md
      - How far the forecast holds: calibration.md
      - Share against profit: frontier.md
      - The simulator: simulator.md
      - The report: report.md
      - Sweeps: sweeps.md
      - Following runs in MLflow: tracking.md
      - Running on a cluster: cluster.md
  - Reference:
      - The study: study.md
      - Results: results.md
      - Python: api.md
      - Methods: methods.md
  - Internals:
      - Architecture: architecture.md
      - The search: search.md
      - The search for lines: line-search.md
      - Formulations: formulations.md
      - Benchmarks: benchmarks.md
      - Beside the paper: paper-comparison.md
