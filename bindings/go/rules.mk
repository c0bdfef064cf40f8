# The Go binding. Both targets share one build cache, so emcs.c is compiled once.
GO ?= go
GOFMT ?= gofmt
GO_BUILD = $(abspath $(BUILD))/go
GO_OFFLINE = GOCACHE='$(GO_BUILD)/cache' GOPROXY=off GOWORK=off $(GO)
GO_PACKAGES = . ./bindings/go/...
# Only the test program runs under cgocheck=2, the full check of cgo's pointer rules. From Go 1.21
# that check is an experiment of the build, and the old setting is refused.
GO_CHECKED = $$($(GO) version | grep -qE 'go1\.(19|20)\b' && echo GODEBUG=cgocheck=2)

.PHONY: test-go lint-go
test-go: emcs.c
	$(GO_OFFLINE) test -count=1 -timeout 120s -exec "env $(GO_CHECKED)" ./bindings/go
	$(GO_OFFLINE) build -buildvcs=false -o '$(GO_BUILD)/first' ./bindings/go/example
	'$(GO_BUILD)/first'

lint-go: emcs.c
	@unformatted=$$($(GOFMT) -l emcs.go bindings/go) && test -z "$$unformatted" || \
		{ echo "gofmt would change: $$unformatted" >&2; exit 1; }
	$(GO_OFFLINE) vet $(GO_PACKAGES)
	$(COMPILE) -Werror -fsyntax-only bindings/go/bridge.c
