site_name: pickenv
site_description: Gymnasium environments and baselines for order batching, picking and delivery
use_directory_urls: false  # so that the built pages also open as plain files

theme:
  name: material
  font: false  # the site loads nothing from another host
  icon:
    logo: material/cart-outline
  features:
    - content.code.copy
    - navigation.footer
    - navigation.indexes
    - search.highlight
    - toc.follow
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      toggle: {icon: material/weather-night, name: Switch to dark mode}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      toggle: {icon: material/weather-sunny, name: Switch to light mode}

extra_css: [site/extra.css]
hooks: [docs/site/hooks.py]
watch: [CONTRIBUTING.md, examples, pickenv, baselines, agents, experiments]
exclude_docs: |
  *.py
  __pycache__/
not_in_nav: |
  /source/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:  # docs/site/hooks.py sets its search path
          options:
            docstring_style: google
            docstring_section_style: list
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            filters: ["!^_", "^__call__$"]

nav:
  - Home: index.md
  - Getting started: getting-started.md
  - Concepts: concepts.md
  - Glossary: glossary.md
  - Tutorials and examples: source/examples/README.md
  - How-to guides:
      - Write a heuristic or an agent: guides/write-a-policy.md
      - Train an agent: guides/train.md
      - Steer the search: guides/steer-the-search.md
      - Use Stable-Baselines3: guides/stable-baselines3.md
      - Use other RL libraries: guides/rl-libraries.md
      - Bring your own problem: guides/your-problem.md
      - Load your own orders: guides/your-warehouse.md
      - Run in parallel or on a cluster: guides/long-runs.md
      - Teach a course: guides/teach.md
      - Draw an episode: guides/pictures.md
  - Environments:
      - environments/index.md
      - Same-day delivery: environments/same-day.md
      - Fulfillment: environments/fulfillment.md
      - Store picking: environments/store-picking.md
      - Wave picking: environments/wave-picking.md
      - Online batching: environments/online-batching.md
      - Pick and deliver: environments/pick-and-deliver.md
      - Mixed shelves: environments/mixed-shelves.md
      - Dispatch waves: environments/dispatch-waves.md
      - Entity observations: environments/entities.md
      - Previews: environments/previews.md
      - Rules as actions: environments/rule-actions.md
  - Baselines:
      - baselines/index.md
      - Priority rules and savings: baselines/rules.md
      - ESD: baselines/esd.md
      - GAVND: baselines/gavnd.md
      - Iterated local search: baselines/ils.md
      - Time-window algorithm: baselines/time-window.md
      - DGA: baselines/dga.md
      - Pick and route: baselines/pick-and-route.md
      - Dispatch rules: baselines/dispatch.md
      - Simulated annealing: baselines/anneal.md
      - Dynamic dispatch: baselines/waves.md
      - Exact models: baselines/exact.md
  - Results:
      - Costs: results/index.md
      - Speed: results/speed.md
  - Reference:
      - Python API: reference/api.md
      - Commands: reference/commands.md
      - File formats: reference/formats.md
      - Routing and the checker: reference/routing.md
      - The network and its trainers: reference/trainers.md
      - Limits: reference/limits.md
      - Compatibility: reference/compatibility.md
      - Credits: reference/credits.md
  - Contributing: contributing.md
