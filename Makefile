PCTPN := $(or $(CARGO_TARGET_DIR),target)/release/pctpn
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
ARCHIVE := pctpn-$(VERSION)-$(shell uname -m)-$(shell uname -s | tr A-Z a-z)
DIST := target/dist/$(ARCHIVE)
FUZZ_SECONDS ?= 600
SOAK_SECONDS ?= 1200

.PHONY: build tools demo test soak bench install dist test-install valgrind fuzz

build: tools
	cargo build --locked --release

# What ppl-sys needs to build PPL and GMP.
tools:
	@.ci/install-tools cargo c++ make m4 autoconf automake libtool libclang

demo: build
	$(PCTPN) check examples/autosar.xml 'mincost(four==4 and two==2 and one==1)' --integer

test: tools
	@.ci/install-tools parallel
	cargo test --locked -- --include-ignored

# The mixed random test, on fresh seeds. It prints each kind of fault that it finds, shrunk.
soak: tools
	PCTPN_SOAK_SECONDS=$(SOAK_SECONDS) cargo test --locked --test oracle mixed -- --nocapture

bench: tools
	cargo bench --locked

install: tools
	cargo install --locked --path .

dist: build
	rm -rf target/dist
	mkdir -p $(DIST)/completions
	cp -R $(PCTPN) README.md LICENSE docs examples $(DIST)
	strip $(DIST)/pctpn
	@# What the binary needs of the system: its shared libraries, and their newest versions that it uses.
	if command -v objdump >/dev/null; then objdump -p $(DIST)/pctpn | grep -oE '(lib[a-z_+]+\.so\.[0-9]+|(GLIBC|GLIBCXX|CXXABI)_[0-9.]+)' | \
	    sort -uV | awk -F_ '/^lib/ { print; next } { newest[$$1] = $$0 } END { for (name in newest) print newest[name] }' | \
	    sort | tee $(DIST)/NEEDS; fi
	$(PCTPN) man $(DIST)/man
	$(PCTPN) completions bash > $(DIST)/completions/pctpn.bash
	$(PCTPN) completions zsh > $(DIST)/completions/_pctpn
	$(PCTPN) completions fish > $(DIST)/completions/pctpn.fish
	tar -czf $(DIST).tar.gz -C target/dist $(ARCHIVE)

test-install: tools
	tests/install.sh

# The tests of the kernel against PPL call every function of the PPL binding.
valgrind: tools
	@.ci/install-tools valgrind
	cargo test --locked --lib the_kernel --config 'target."cfg(all())".runner = ["valgrind", "--error-exitcode=1", "--leak-check=full", "--errors-for-leak-kinds=definite,indirect"]'

# Needs a nightly toolchain. Each reader starts from the sample nets in its own format.
fuzz: tools
	cargo fuzz --version || cargo install --locked cargo-fuzz
	for format in xml cts net ndr pnml tctl; do \
	    mkdir -p .fuzz/corpus/$$format && cp tests/nets/*.$$format .fuzz/corpus/$$format && \
	    cargo +nightly fuzz run --fuzz-dir .fuzz --sanitizer none --debug-assertions \
	        $$(test $$format = tctl && echo query || echo reader) .fuzz/corpus/$$format \
	        -- -max_total_time=$(FUZZ_SECONDS) -timeout=10 || exit 1; \
	done
