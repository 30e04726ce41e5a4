# Packaging, deployment and their checks. See docs/operations/deploy.md.

STACK ?= shapesync
ARCH ?= x86_64
SETTINGS ?=
# 1 publishes the whiteboard, and 0 removes it. Otherwise it stays as it is.
WHITEBOARD ?=

FUNCTIONS := $(notdir $(wildcard functions/*))
LAMBDA_TARGET_x86_64 := x86_64-unknown-linux-gnu
LAMBDA_TARGET_arm64 := aarch64-unknown-linux-gnu
LAMBDA_TARGET = $(or $(LAMBDA_TARGET_$(ARCH)),$(error ARCH must be x86_64 or arm64))
# Lambda's provided.al2023 has this glibc.
LAMBDA_GLIBC := 2.34
SAM_PYTHON := .tools/sam/bin/python
OPERATE := $(SAM_PYTHON) infra/deploy/deploy.py --stack '$(STACK)'
OPERATE_BUNDLE := $(SAM_PYTHON) dist/aws/deploy.py --stack '$(STACK)'
TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)
CALL_LOG := target/aws-calls.jsonl
PYTHON_SOURCES := infra/deploy tests/deploy tests/fuzz tests/images/fixtures

.PHONY: deploy aws-account aws-user aws-token aws-restore aws-remove
.PHONY: aws-service-key aws-service-keys aws-revoke-service-key
.PHONY: dist dist-aws dist-cli dist-client deploy-check roles-check dist-check lint-infra

# Each set of tools has an environment of its own, because they pin different versions of boto3.
.tools/%/installed: infra/deploy/requirements/%.txt
	@python3 -c 'import sys; sys.exit("Python 3.11 or later is needed." if sys.version_info < (3, 11) else 0)'
	python3 -m venv .tools/$*
	.tools/$*/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

# The checks come first, so that missing credentials or a low quota are reported before the long build.
deploy: .tools/sam/installed
	@$(OPERATE) preflight
	$(MAKE) dist-aws
	set -f; $(OPERATE_BUNDLE) deploy $(if $(filter 0,$(WHITEBOARD)),--remove-whiteboard) $(SETTINGS)

aws-account: .tools/sam/installed
	@$(OPERATE) account

aws-user: .tools/sam/installed
	@$(OPERATE) user '$(EMAIL)'

aws-token: .tools/sam/installed
	@$(OPERATE) token '$(EMAIL)'

aws-service-key: .tools/sam/installed
	@$(OPERATE) service-key '$(NAME)'

aws-service-keys: .tools/sam/installed
	@$(OPERATE) service-keys

aws-revoke-service-key: .tools/sam/installed
	@$(OPERATE) revoke-service-key '$(ID)'

aws-restore: aws-account
	$(MAKE) dist-aws
	$(OPERATE_BUNDLE) restore '$(AT)' $(if $(FROM),--from '$(FROM)')

aws-remove: .tools/sam/installed
	@$(OPERATE) remove

dist: dist-aws dist-cli dist-client

# cargo-lambda's own optimisations include panic=abort, and a panic must become a 500 instead.
dist-aws: .tools/build/installed $(if $(filter 1,$(WHITEBOARD)),node_modules)
	PATH="$(CURDIR)/.tools/build/bin:$$PATH" cargo lambda build --release --locked --disable-optimizations \
		--workspace --exclude shapesync $(FUNCTIONS:%=--bin shapesync-%) \
		--target $(LAMBDA_TARGET).$(LAMBDA_GLIBC) --output-format zip
	rm -rf dist/aws
	mkdir -p dist/aws/functions
	for name in $(FUNCTIONS); do \
		cp $(TARGET_DIR)/lambda/shapesync-$$name/bootstrap.zip dist/aws/functions/$$name.zip || exit; \
	done
	.tools/build/bin/python infra/deploy/fonts.py $(TARGET_DIR)/fonts dist/aws/functions/files.zip dist/aws/functions/export.zip
	cp -R infra/template.yaml infra/stacks infra/deploy/deploy.py infra/deploy/operate dist/aws
	cp infra/deploy/requirements/sam.txt dist/aws/requirements.txt
	cp -R web/editor dist/aws/editor
	cp -R web/client/src dist/aws/editor/client
	$(if $(filter 1,$(WHITEBOARD)),node web/whiteboard/build.js dist/aws/editor/whiteboard)

dist-cli:
	cargo build --release --locked --workspace --bin shapesync
	mkdir -p dist
	cp $(TARGET_DIR)/release/shapesync dist/shapesync

dist-client: node_modules
	mkdir -p dist
	rm -f dist/shapesync-client-*.tgz
	npm pack --workspace web/client --pack-destination dist

deploy-check: WHITEBOARD = 1
deploy-check: build dist-aws browser .tools/sam/installed .tools/emulator/installed
	tests/support/isolated.sh node --test-reporter=spec tests/deploy/emulated.js

# `make test`, and then every AWS call that it caused is held against the roles.
roles-check:
	mkdir -p target
	rm -f $(CALL_LOG)
	SHAPESYNC_CALL_LOG='$(CURDIR)/$(CALL_LOG)' $(MAKE) test
	node --test-reporter=spec tests/deploy/roles.js $(CALL_LOG)

dist-check: dist browser
	SHAPESYNC_BIN=dist/shapesync node --test --test-concurrency=1 --test-reporter=spec tests/deploy/released.js tests/deploy/packages.js

# W3002 only says that the templates name local files, which SAM uploads.
lint-infra: .tools/lint/installed
	.tools/lint/bin/cfn-lint --ignore-checks W3002 -- infra/template.yaml infra/stacks/*.yaml
	.tools/lint/bin/ruff check --quiet --config infra/deploy/ruff.toml --no-cache $(PYTHON_SOURCES)
	.tools/lint/bin/ruff format --check --config infra/deploy/ruff.toml --no-cache $(PYTHON_SOURCES)
	.tools/lint/bin/shellcheck .ci/run tests/support/isolated.sh tests/support/install-chromium.sh
