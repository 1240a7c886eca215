PREFIX ?= /usr/local
CARGO ?= cargo
FUZZ_SECONDS ?= 300
# The languages whose objects htld and htld-serve can link, and `search`, `forms` and `clock` for pages that use those.
LANGUAGES ?= ssi hsvt hytde hypertag search forms clock

BUILD := $(abspath $(or $(CARGO_TARGET_DIR),target))
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
HOST := $(shell rustc -vV | sed -n 's/^host: //p')
TARGET ?= $(HOST)
FOR_LINUX := $(findstring -linux-,$(TARGET))
STATIC := $(if $(FOR_LINUX),-C target-feature=+crt-static)
# htld needs no C library on Linux for these two processors. Elsewhere, or with LIBC=yes, it is built over Rust's std.
# That includes musl, for which rustc always links a `_start` of its own.
LIBC ?= $(if $(filter %-linux-gnu,$(filter x86_64-% aarch64-%,$(TARGET))),no,yes)

# The finished programs lie together here, since htld looks for htld-serve beside itself.
BIN ?= $(BUILD)/bin
PROGRAMS := htc htld htld-serve
EMPTY := $(BUILD)/$(TARGET)/empty
DIST := htld-$(VERSION)-$(TARGET)

.PHONY: web bench-web all $(PROGRAMS) example serve test test-tiny test-real test-long test-memory fuzz lint size bench install uninstall dist deb

all: $(PROGRAMS)

htc:
	$(CARGO) build --locked --release -p htc
	$(call collect,release)

htld:
	$(call build_linker,tiny,$(LANGUAGES) $(if $(filter yes,$(LIBC)),std))

htld-serve:
	$(call build_linker,release,$(LANGUAGES) std)

# Takes a profile and features. It is a call of its own, since cargo would unite the features of all that it builds at once.
define build_linker
$(CARGO) rustc --locked --profile $(1) -p htld --bin $@ --target $(TARGET) --no-default-features --features '$(2)' -- $(STATIC)
$(call collect,$(TARGET)/$(1))
endef

collect = mkdir -p '$(BIN)' && install -m 755 '$(BUILD)/$(1)/$@' '$(BIN)'

# The npm package. It needs Node, and Rust's target wasm32-unknown-unknown.
WASM := --locked --target wasm32-unknown-unknown --target-dir '$(BUILD)/web'
WASM_OUT := $(BUILD)/web/wasm32-unknown-unknown

web:
	cd bindings/web && $(CARGO) build $(WASM) --release
	cd bindings/web && $(CARGO) build $(WASM) --profile small --no-default-features --features small
	cd bindings/web && npm ci --silent --ignore-scripts
	cd bindings/web && npm run --silent build -- '$(WASM_OUT)/release/htld_web.wasm' '$(WASM_OUT)/small/htld_web.wasm'
	mkdir -p dist fixtures/site/htld-web
	cd bindings/web && npm pack --silent --pack-destination ../../dist
	cp bindings/web/dist/live/* fixtures/site/htld-web

example:
	$(CARGO) build --locked -p htc -p htld
	'$(BUILD)/debug/htc' build fixtures/site -o '$(BUILD)/site' --interpreter '$(BUILD)/debug/htld'
	HTLD_ROOT='$(BUILD)/site' QUERY_STRING='guest=<you>' '$(BUILD)/site/samples/ssi.htld'

serve:
	$(CARGO) build --locked -p htc -p htld
	'$(BUILD)/debug/htc' serve fixtures/site

test:
	$(CARGO) test --locked --workspace

# The same tests, with the htld that `make` builds in place of cargo's. Those that are skipped take long, and run no htld.
test-tiny: htld htld-serve
	HTLD_TINY='$(BIN)/htld' $(CARGO) test --locked --workspace --test suite --test real -- --skip ::properties:: --skip ::property:: --skip linker::

# Needs the web servers and the browser that .ci/run installs.
test-real:
	cd tests/real && npm ci --silent --ignore-scripts
	$(CARGO) test --locked --workspace --test real

# The property tests, with many more cases and a new seed.
test-long:
	seed=$$(date +%s); echo "PROPTEST_RNG_SEED=$$seed"; PROPTEST_RNG_SEED=$$seed PROPTEST_CASES=50000 $(CARGO) test --locked --workspace --test suite

# The tests of the unsafe code, under valgrind: the vector encoder, and maps that are read, damaged and cut short.
# There are fewer cases, since a later one loops up to the limit of operations, which takes valgrind over ten minutes.
test-memory:
	PROPTEST_CASES=200 $(CARGO) test --locked --workspace --test suite --config 'target.$(HOST).runner = "valgrind -q --px-default=allregs-at-mem-access --error-exitcode=1"' \
		-- encoder rows_of_a_table a_damaged mapped_file

fuzz:
	fuzz/run $(FUZZ_SECONDS)

lint:
	for folder in . bench fuzz; do (cd $$folder && $(CARGO) fmt --all --check) || exit 1; done
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	$(CARGO) clippy --locked --workspace --test real -- -D warnings
	$(CARGO) clippy --locked -p htc --no-default-features -- -D warnings
	for features in '' std ssi hsvt hytde hypertag search forms clock; do \
		$(CARGO) clippy --locked --profile tiny -p htld --no-default-features --features "$$features" -- -D warnings || exit 1; \
	done
	for folder in bench fuzz; do (cd $$folder && $(CARGO) clippy --locked --all-targets --target-dir '$(BUILD)' -- -D warnings) || exit 1; done
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --locked --no-deps --lib -p libhtld -p htc
	cd man && mandoc -T lint ./*
	rustfmt --check --edition 2024 .ci/*.rs
	shellcheck $(filter-out %.rs,$(wildcard .ci/*)) fuzz/run packaging/make-deb docs/servers/*.cgi

# What htld is measured against.
$(EMPTY): | htld
	echo 'fn main() {}' | rustc - -o '$@' --target $(TARGET) -O -C lto -C panic=abort -C strip=symbols $(STATIC)

size:
	$(MAKE) htld LANGUAGES=ssi BIN='$(BUILD)/ssi-alone'
	$(MAKE) htld
	@$(call check_size,htld with SSI alone,$(BUILD)/ssi-alone/htld,320)
	@$(call check_size,htld,$(BIN)/htld,640)

# Takes a name, a file and its limit in KiB.
check_size = bytes=$$(wc -c < '$(2)'); echo "$(1) has $$((bytes / 1024)) KiB; the limit is $(3)"; [ $$bytes -le $$(($(3) * 1024)) ]

# ONLY names some of: cgi servers table encoding data build sites blog growth
bench: all $(EMPTY)
	cd bench && $(CARGO) run --locked --release --target-dir '$(BUILD)/bench' -- '$(BIN)/htc' '$(BIN)/htld' '$(EMPTY)' $(ONLY)

# After `make web`.
bench-web: htc
	cd bindings/web && HTLD_BIN='$(BIN)' npm run --silent bench

install: all
	install -d '$(DESTDIR)$(PREFIX)/bin' $(foreach folder,man/man1 man/man5 $(COMPLETIONS),'$(DESTDIR)$(PREFIX)/share/$(folder)')
	install -m 755 $(PROGRAMS:%='$(BIN)/%') '$(DESTDIR)$(PREFIX)/bin'
	install -m 644 man/*.1 '$(DESTDIR)$(PREFIX)/share/man/man1'
	install -m 644 man/*.5 '$(DESTDIR)$(PREFIX)/share/man/man5'
	'$(BIN)/htc' completions bash > '$(DESTDIR)$(PREFIX)/share/bash-completion/completions/htc'
	'$(BIN)/htc' completions zsh > '$(DESTDIR)$(PREFIX)/share/zsh/site-functions/_htc'
	'$(BIN)/htc' completions fish > '$(DESTDIR)$(PREFIX)/share/fish/vendor_completions.d/htc.fish'

COMPLETIONS = bash-completion/completions zsh/site-functions fish/vendor_completions.d

uninstall:
	cd '$(DESTDIR)$(PREFIX)' && rm -f $(PROGRAMS:%=bin/%) $(foreach page,$(notdir $(wildcard man/*)),share/man/man$(subst .,,$(suffix $(page)))/$(page)) \
		share/bash-completion/completions/htc share/zsh/site-functions/_htc share/fish/vendor_completions.d/htc.fish

dist:
	rm -rf '$(BUILD)/dist'
	$(MAKE) install DESTDIR= PREFIX='$(BUILD)/dist/$(DIST)'
	cp -R README.md LICENSE docs '$(BUILD)/dist/$(DIST)'
	cp -R fixtures/site '$(BUILD)/dist/$(DIST)/example'
	mkdir -p dist
	tar -czf 'dist/$(DIST).tar.gz' -C '$(BUILD)/dist' '$(DIST)'

deb:
	rm -rf '$(BUILD)/deb'
	$(MAKE) install DESTDIR='$(BUILD)/deb/tree' PREFIX=/usr
	packaging/make-deb '$(BUILD)/deb/tree' $(VERSION)
