# `sam build` runs this for each function. All get the same few kilobytes, so they are uploaded once.
build-%:
	mkdir -p "$(ARTIFACTS_DIR)/functions"
	tar -cf - --exclude=__pycache__ --exclude=Makefile . | tar -xf - -C "$(ARTIFACTS_DIR)/functions"
