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
  - Start:
      - installation.md
      - Tutorial: tutorial.md
      - cookbook.md
      - wec-sim.md
      - troubleshooting.md
  - Notebooks:
      - first_comparison.md
      - own_controller.md
      - array.md
      - design_study.md
  - Run a study:
      - scenario.md
      - running.md
      - report.md
      - seas.md
      - yield.md
      - sites.md
  - Your device:
      - devices.md
      - bem.md
      - plants.md
      - nonlinear.md
      - layouts.md
      - kinematics.md
      - arrays.md
      - tank.md
  - Controllers:
      - controllers.md
      - estimators.md
      - lookahead.md
      - symphony-auto.md
      - mpc.md
      - guard.md
      - optimum.md
      - tuning.md
      - wecccomp.md
  - Your controller:
      - python-controllers.md
      - writing-controllers.md
      - stepping.md
  - Other tools:
      - fmus.md
      - partners.md
      - ssp.md
  - Method:
      - theory.md
      - symphony-auto-method.md
      - coupling.md
      - loads.md
      - conventions.md
      - validation.md
      - performance.md
  - Reference:
      - keys.md
      - commands.md
      - api.md
      - citing.md
      - architecture.md
