# conda env create -f environment.yml && conda activate eadarp
name: eadarp
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
