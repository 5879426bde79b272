# From this folder: conda env create -f environment.yml
name: vbhelpers
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - anywidget>=0.9.15
  - arviz-stats>=0.8
  - charset-normalizer>=3.3
  - h5py>=3.11
  - ipywidgets>=8.1.5
  - joblib>=1.4
  - jupyterlab>=4.2
  - matplotlib-base>=3.10.7
  - numpy>=2.0
  - openpyxl>=3.1.3
  - pillow>=10.1
  - scikit-fem>=12.0
  - scipy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  # These test the notebooks. The options in pyproject.toml need xdist even in one process.
  - nbval>=0.11
  - pytest>=8.2
  - pytest-xdist>=3.6
  - pip
  - pip:
      - --editable .
