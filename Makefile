PREFIX ?= /usr/local
CARGO ?= cargo
FUZZ_SECONDS ?= 300

BUILD := $(abspath $(or $(CARGO_TARGET_DIR),target))
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
HOST := $(shell rustc -vV | sed -n 's/^host: //p')
# musl starts faster than glibc, so it serves wherever the toolchain has it.
MUSL := $(subst -gnu,-musl,$(HOST))
TARGET ?= $(if $(wildcard $(shell rustc --print sysroot)/lib/rustlib/$(MUSL)),$(MUSL),$(HOST))
STATIC := -C target-feature=+crt-static
# For GNU ld and lld. With another linker, set it empty.
LAYOUT ?= -C link-arg=-Wl,-T,htld/layout.ld

HTC := $(BUILD)/release/htc
HTLD := $(BUILD)/$(TARGET)/release/htld
EMPTY := $(BUILD)/$(TARGET)/release/empty
DIST := htld-$(VERSION)-$(TARGET)

.PHONY: all htc htld example serve test test-real test-long test-memory fuzz lint size bench install uninstall dist

all: htc htld

htc:
	$(CARGO) build --locked --release -p htc

htld:
	$(CARGO) rustc --locked --release -p htld --bin htld --target $(TARGET) -- $(STATIC) $(LAYOUT)

example:
	$(CARGO) build --locked --workspace
	'$(BUILD)/debug/htc' build fixtures/site -o '$(BUILD)/site' --interpreter '$(BUILD)/debug/htld'
	HTLD_ROOT='$(BUILD)/site' QUERY_STRING='q=<green>' '$(BUILD)/site/search.htld'

serve:
	$(CARGO) build --locked --workspace
	'$(BUILD)/debug/htc' serve fixtures/site

test:
	$(CARGO) test --locked --workspace

# Needs the web servers and the browser that .ci/run installs.
test-real:
	$(CARGO) test --locked --workspace --test real

# The property tests, with many more cases and a new seed.
test-long:
	seed=$$(date +%s); echo "PROPTEST_RNG_SEED=$$seed"; PROPTEST_RNG_SEED=$$seed PROPTEST_CASES=50000 $(CARGO) test --locked --workspace --test suite

# The tests of the unsafe code, under valgrind: the vector encoder, and maps that are read, damaged and cut short.
test-memory:
	$(CARGO) test --locked --workspace --test suite --config 'target.$(HOST).runner = "valgrind -q --px-default=allregs-at-mem-access --error-exitcode=1"' \
		-- encoder rows_of_a_table a_damaged mapped_file

fuzz:
	fuzz/run $(FUZZ_SECONDS)

lint:
	for folder in . bench fuzz; do (cd $$folder && $(CARGO) fmt --all --check) || exit 1; done
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	$(CARGO) clippy --locked --workspace --test real -- -D warnings
	$(CARGO) clippy --locked -p htld -- -D warnings
	for folder in bench fuzz; do (cd $$folder && $(CARGO) clippy --locked --all-targets --target-dir '$(BUILD)' -- -D warnings) || exit 1; done
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --locked --no-deps --lib -p libhtld -p htc
	cd man && mandoc -T lint ./*
	shellcheck .ci/* fuzz/run docs/servers/*.cgi

# What htld is measured against, built in the same way.
$(EMPTY): | htld
	echo 'fn main() {}' | rustc - -o '$@' --target $(TARGET) -O -C lto -C panic=abort -C strip=symbols $(STATIC)

size: htld $(EMPTY)
	@extra=$$(($$(wc -c < '$(HTLD)') - $$(wc -c < '$(EMPTY)'))); \
	echo "htld is $$((extra / 1024)) KiB larger than an empty program; the limit is 1024"; [ $$extra -le 1048576 ]

# ONLY names some of: cgi servers table encoding data build growth
bench: all $(EMPTY)
	cd bench && $(CARGO) run --locked --release --target-dir '$(BUILD)/bench' -- '$(HTC)' '$(HTLD)' '$(EMPTY)' $(ONLY)

install: all
	install -d '$(DESTDIR)$(PREFIX)/bin' $(foreach folder,man/man1 man/man5 $(COMPLETIONS),'$(DESTDIR)$(PREFIX)/share/$(folder)')
	install -m 755 '$(HTC)' '$(HTLD)' '$(DESTDIR)$(PREFIX)/bin'
	install -m 644 man/*.1 '$(DESTDIR)$(PREFIX)/share/man/man1'
	install -m 644 man/*.5 '$(DESTDIR)$(PREFIX)/share/man/man5'
	'$(HTC)' completions bash > '$(DESTDIR)$(PREFIX)/share/bash-completion/completions/htc'
	'$(HTC)' completions zsh > '$(DESTDIR)$(PREFIX)/share/zsh/site-functions/_htc'
	'$(HTC)' completions fish > '$(DESTDIR)$(PREFIX)/share/fish/vendor_completions.d/htc.fish'

COMPLETIONS = bash-completion/completions zsh/site-functions fish/vendor_completions.d

uninstall:
	cd '$(DESTDIR)$(PREFIX)' && rm -f bin/htc bin/htld share/man/man1/htc.1 share/man/man1/htld.1 share/man/man5/htld.5 \
		share/bash-completion/completions/htc share/zsh/site-functions/_htc share/fish/vendor_completions.d/htc.fish

dist:
	rm -rf '$(BUILD)/dist'
	$(MAKE) install DESTDIR= PREFIX='$(BUILD)/dist/$(DIST)'
	cp -R README.md LICENSE docs '$(BUILD)/dist/$(DIST)'
	cp -R fixtures/site '$(BUILD)/dist/$(DIST)/example'
	mkdir -p dist
	tar -czf 'dist/$(DIST).tar.gz' -C '$(BUILD)/dist' '$(DIST)'
