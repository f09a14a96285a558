site_name: farmnet
site_description: Exact and simulated reliability of wind farms and the power systems around them
exclude_docs: |
  *.py
  __pycache__/
use_directory_urls: false # so that site/index.html opens without a server

# A broken link or anchor, a page outside the nav and a malformed docstring each fail the build.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
hooks: [docs/hooks.py]

theme:
  name: material
  font: false # the site loads nothing from other hosts
  icon:
    logo: material/wind-turbine
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
  features: [navigation.footer, navigation.indexes, toc.follow]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}} # as repository browsers do

watch: [farmnet]
plugins:
  - search:
      separator: '[\s\-.,:;()\[\]="]+' # so that "analyze" finds fn.analyze(graph)
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [dataclasses, docs/griffe_extension.py]
            filters: ["!^_", "^__call__$"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false # most are not public
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
            line_length: 80

nav:
  - Home: index.md
  - First study: first-study.md
  - Models:
      - Attributes: attributes.md
      - What a failure does: failures.md
      - Which attributes bear on which study: bearing.md
      - Processes: processes.md
      - Wind: wind.md
      - Files: files.md
      - Other tools: other-tools.md
      - Offshore farms: offshore.md
      - Field data: field-data.md
  - Methods:
      - Exact queries: queries.md
      - Working in pgmpy: pgmpy.md
      - Simulation: simulation.md
      - Uncertain data and percentiles: uncertainty.md
      - Options: options.md
      - Indices: indices.md
  - Studies:
      - Turbines and energy: energy.md
      - Adequacy: adequacy.md
      - Adequacy planning: adequacy-planning.md
      - Distribution networks: feeders.md
      - N-1: n-1.md
      - Fault trees: fault-trees.md
      - Design studies: design-studies.md
  - Results and plots: plots-and-reports.md
  - The report: reports.md
  - The command: command.md
  - Python reference:
      - reference/index.md
      - reference/models.md
      - reference/studies.md
      - reference/networks.md
      - reference/processes.md
      - reference/wind.md
      - reference/turbines.md
      - reference/adequacy.md
      - reference/design.md
      - reference/records.md
      - reference/results.md
      - reference/plots.md
      - reference/errors.md
  - Glossary: glossary.md
  - About:
      - Validation: validation.md
      - Performance: performance.md
      - Limits: limits.md
      - References: references.md
      - Upgrading: upgrading.md
      - Architecture: architecture.md
