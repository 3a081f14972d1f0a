PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# Notebook kernels must start from the virtualenv too.
export PATH := $(CURDIR)/$(BIN):$(PATH)
# The notebooks and tests run side by side, and more threads would only fight for the cores.
export OPENBLAS_NUM_THREADS := 1

BUILD := $(BIN)/jupyter-book build . --all --warningiserror --keep-going
SLOWEST := book/scorecard.ipynb
BUILT := _build/.built
SOURCES := _config.yml _toc.yml $(shell find book isacbook -type f ! -name '* *' \
	! -path '*/.*' ! -path '*/__pycache__/*' ! -path 'book/figures/*')

.PHONY: book test lint labs pdf tex-packages benchmarks clean

book: $(BUILT)

# The stamp dates from the start of the build, so an edit made during it is not missed.
$(BUILT): $(READY) $(SOURCES)
	rm -rf $@ _build/html && mkdir -p _build && touch $@.new
	$(BUILD)
	mv $@.new $@

# The quick checks come first. The book is built only if it is out of date.
test: lint
	$(BIN)/pytest -n 2 --ignore tests/test_browser.py
	$(BIN)/pytest -n 2 --dist loadscope --no-loadscope-reorder --nbval --nbval-current-env \
		$(SLOWEST) $(filter-out $(SLOWEST),$(wildcard book/*.ipynb))
	$(MAKE) book
	$(BIN)/pytest -n 2 tests/test_browser.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

labs: $(READY)
	$(BIN)/python book/_ext/student_labs.py

pdf: tex-packages $(READY)
	rm -rf _build/latex
	$(BUILD) --builder latex
	cd _build/latex && latexmk -pdf -silent -halt-on-error isacbook.tex > latexmk.log 2>&1 \
		|| { grep -A 8 '^!' isacbook.log; echo "See _build/latex/isacbook.log"; exit 1; }
	@echo "The PDF is _build/latex/isacbook.pdf"

tex-packages:
	@need() { package=$$1; shift; "$$@" > /dev/null 2>&1 || missing="$$missing $$package"; }; \
	missing=; \
	need texlive-xetex command -v xelatex; \
	need latexmk command -v latexmk; \
	need texlive-latex-extra kpsewhich tabulary.sty; \
	need texlive-fonts-recommended kpsewhich pzdr.tfm; \
	need fonts-freefont-otf kpsewhich FreeSerif.otf; \
	need fonts-lmodern kpsewhich latinmodern-math.otf; \
	test -z "$$missing" || { \
		echo "The PDF needs more of TeX. On Debian: sudo apt-get install$$missing"; exit 1; }

benchmarks: $(READY)
	$(BIN)/python tests/benchmarks/run.py

$(READY): pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable ".[book,test]"
	touch $@

clean:
	rm -rf _build build dist book/figures
