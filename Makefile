# The tasks are in make.py, which also runs without make: python make.py test
PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)

.PHONY: demo install test test-slow lint bench
.NOTPARALLEL:  # all tasks install into one .venv

demo install lint:
	@$(PYTHON) make.py $@

test test-slow:
	@$(PYTHON) make.py $@ $(OPTIONS)

bench:
	@$(PYTHON) make.py bench $(PARTS)
