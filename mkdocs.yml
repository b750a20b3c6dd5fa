site_name: Pentaglot
site_description: One toolchain for five small languages
site_dir: build/site
strict: true
use_directory_urls: false
exclude_docs: /site/
watch: [src/pentaglot/tutorials]

hooks: [docs/site/hooks.py]
plugins: [search]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  logo: assets/icon.svg
  favicon: assets/icon.svg
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: (prefers-color-scheme)
      toggle: {icon: material/brightness-auto, name: Light colours}
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: white
      toggle: {icon: material/brightness-7, name: Dark colours}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: black
      toggle: {icon: material/brightness-4, name: The system's colours}
extra:
  generator: false
extra_css: [assets/manual.css]

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences

# A page that is not listed joins the section that its name begins with, or else the last.
nav:
  - Start: index.md
  - Tutorials:
      - tutorials/seq.md
      - tutorials/paramath.md
      - tutorials/seam.md
      - tutorials/mu.md
      - tutorials/sigil.md
  - Seq:
      - The language: seq.md
      - Strands: seq-strands.md
      - Sockets and HTTP: seq-network.md
      - The library: seq-library.md
      - Every word: seq-words.md
      - Tests, lint and C: seq-tools.md
  - Paramath:
      - The language: paramath.md
      - Calculators: paramath-calculators.md
  - SEAM:
      - The language: seam.md
      - The index: seam-index.md
  - Mu:
      - The language: mu.md
      - Rule text: mu-rules.md
  - Sigil:
      - The language: sigil.md
  - Toolchain:
      - tools.md
      - performance.md
      - limits.md
      - architecture.md
