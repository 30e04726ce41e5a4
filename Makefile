# `make dev` needs only Rust. `make test` also needs Node 20 or later, Python 3 with pip, and curl; it installs the rest.

.DEFAULT_GOAL := dev
.PHONY: dev whiteboard build test webrtc-check lint openapi samples browser

# Flags for `shapesync dev`, such as ARGS='--port 4100'.
ARGS ?=
# The black-box suites to run, such as SUITES='api files'.
SUITES ?= $(sort $(notdir $(patsubst %/,%,$(dir $(wildcard tests/*/*.test.js)))))

# Every cargo command here names the whole workspace. For one package alone, cargo would choose other
# features and build the AWS SDK again.
build:
	cargo build --locked --workspace --bin shapesync

dev: build
	exec target/debug/shapesync dev $(ARGS)

whiteboard: build node_modules
	node web/whiteboard/build.js target/whiteboard
	exec target/debug/shapesync dev --whiteboard target/whiteboard $(ARGS)

test: build node_modules browser
	cargo test --locked --workspace
	node --test --test-concurrency=2 --test-reporter=spec $(foreach suite,$(SUITES),$(wildcard tests/$(suite)/*.test.js))

# Apart from `make test`, because it needs Linux's network namespaces.
webrtc-check: build node_modules browser
	tests/support/isolated.sh node --test-reporter=spec tests/webrtc/cursors.js

lint: node_modules lint-infra
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	npx eslint --max-warnings 0 .
	npx prettier --check --log-level warn .
	npx tsc

openapi: build
	target/debug/shapesync openapi > target/openapi.json
	mv target/openapi.json docs/openapi.json

samples: build node_modules
	node tests/samples/run.js "$(DIR)"

node_modules: package-lock.json
	npm ci --no-audit --no-fund
	touch $@

browser: node_modules
	@tests/support/install-chromium.sh

include infra/deploy/deploy.mk
-include tests/bench/bench.mk
