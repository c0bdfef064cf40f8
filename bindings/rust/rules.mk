# The Rust crate; see docs/bindings.md. Needs cargo, and for lint-rust also rustfmt and clippy.
CARGO ?= cargo
RUST = $(abspath $(BUILD))/bindings/rust
RUST_CRATE = --manifest-path bindings/rust/Cargo.toml
RUST_FLAGS = $(RUST_CRATE) --offline --locked --quiet

.PHONY: test-rust lint-rust
test-rust: export CARGO_TARGET_DIR = $(RUST)/test
test-rust: emcs.c
	MAKEFLAGS= $(CARGO) test $(RUST_FLAGS)
	MAKEFLAGS= $(CARGO) run $(RUST_FLAGS) --example first

# Nothing is linked here, so `true` stands in for the C tools and emcs.c is not compiled again.
lint-rust: export CARGO_TARGET_DIR = $(RUST)/lint
lint-rust:
	MAKEFLAGS= $(CARGO) fmt $(RUST_CRATE) --check
	MAKEFLAGS= CC=true AR=true $(CARGO) clippy $(RUST_FLAGS) --all-targets -- -D warnings
	MAKEFLAGS= CC=true AR=true RUSTDOCFLAGS='-D warnings' $(CARGO) doc $(RUST_FLAGS)
