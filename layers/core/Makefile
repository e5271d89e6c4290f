# `sam build` runs this. It installs wheels for Lambda's platform, so it needs neither Docker nor that platform.
LAMBDA_PYTHON ?= 3.13
LAMBDA_MACHINE ?= aarch64
PYTHON ?= python3
SITE = $(ARTIFACTS_DIR)/python

build-CoreLayer:
	$(PYTHON) -m pip install --quiet --no-deps --no-compile --only-binary=:all: --requirement requirements.txt \
		--target "$(SITE)" --implementation cp --python-version $(LAMBDA_PYTHON) \
		$(foreach glibc,2014 _2_26 _2_28 _2_34,--platform manylinux$(glibc)_$(LAMBDA_MACHINE))
	tar -cf - --exclude=__pycache__ toolbooth | tar -xf - -C "$(SITE)"
	mkdir -p "$(ARTIFACTS_DIR)/bin"
	install -m 755 bin/stream "$(ARTIFACTS_DIR)/bin/stream"
	@# Lambda's code folder is read-only, so without bytecode every cold start compiles every import.
	if python$(LAMBDA_PYTHON) -c "" 2>/dev/null; then \
		python$(LAMBDA_PYTHON) -m compileall -q -j 0 --invalidation-mode unchecked-hash "$(SITE)"; \
	fi
