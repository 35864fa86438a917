# The manual as a site: `make docs`, then open site/index.html. It loads nothing from the network.
site_name: wecfmi
site_description: Modelica/FMU co-simulation for wave energy control
strict: true
exclude_docs: |
  /figures/
  /tools/

theme:
  name: material
  font: false
  palette: { primary: teal, accent: teal }
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
extra_css: [assets/manual.css]
hooks: [docs/tools/hooks.py]

plugins:
  - search: { separator: '[\s\-,.:=\[\]()"`/]+' }
  - offline

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - A first run:
      - installation.md
      - tutorial.md
      - scenario.md
      - running.md
      - seas.md
      - report.md
      - cookbook.md
      - wec-sim.md
      - troubleshooting.md
  - Your device:
      - devices.md
      - layouts.md
      - plants.md
      - modelica.md
  - Your controller:
      - controllers.md
      - optimum.md
      - tuning.md
      - arrays.md
      - python-controllers.md
      - writing-controllers.md
      - stepping.md
      - wecccomp.md
  - A design study:
      - yield.md
  - Partners:
      - partners.md
      - fmus.md
  - Tank and rig:
      - tank.md
  - Notebooks:
      - first_comparison.md
      - own_controller.md
      - array.md
      - design_study.md
  - Methods:
      - conventions.md
      - bem.md
      - plant-methods.md
      - coupling.md
      - loads.md
      - theory.md
      - symphony-auto.md
      - lookahead.md
      - mpc.md
      - guard.md
      - benchmarks.md
      - ports.md
  - Measurements:
      - validation.md
      - comparison.md
      - paper.md
      - performance.md
  - Reference:
      - keys.md
      - commands.md
      - api.md
      - wave-files.md
      - fmi.md
      - citing.md
      - architecture.md
