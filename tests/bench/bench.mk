# Benchmarks, the soak and the fuzzers. See docs/performance.md.

# The measures to take, such as MEASURES='latency bill'. All of them by default.
MEASURES ?=
# FLAGS=--record writes the figures into the docs, and FLAGS=--quick only shows that the measures run.
FLAGS ?=
SEED ?= 1
EDITS ?= 100000
FUZZ_ROUNDS ?= 200000
FUZZ_EXAMPLES ?= 30

RIVALS := tests/bench/rivals
ON_RELEASE := SHAPESYNC_BIN=target/release/shapesync

.PHONY: release bench soak fuzz

release:
	cargo build --release --locked --workspace

bench: release node_modules browser $(RIVALS)/node_modules
	$(ON_RELEASE) tests/support/isolated.sh node tests/bench/run.js $(FLAGS) $(MEASURES)

soak: release node_modules
	$(ON_RELEASE) node --max-old-space-size=8192 tests/soak/run.js --seed $(SEED) --edits $(EDITS)

fuzz: release node_modules .tools/fuzz/installed
	FUZZ_ROUNDS=$(FUZZ_ROUNDS) cargo test --locked --workspace -- fuzz field_name
	$(ON_RELEASE) node --test-reporter=spec tests/fuzz/oversized.js
	$(ON_RELEASE) node tests/fuzz/api.js --seed $(SEED) --examples $(FUZZ_EXAMPLES)

# No package's install script runs but SQLite's, which compiles against the headers of this Node.
$(RIVALS)/node_modules: $(RIVALS)/package-lock.json
	cd $(RIVALS) && npm ci --ignore-scripts --no-audit --no-fund --loglevel error
	cd $(RIVALS) && npm_config_build_from_source=true \
		npm_config_nodedir="$$(node --print 'path.resolve(process.execPath, "../..")')" npm rebuild better-sqlite3
	touch $@

.tools/fuzz/installed: tests/fuzz/requirements.txt
	python3 -m venv .tools/fuzz
	.tools/fuzz/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@
