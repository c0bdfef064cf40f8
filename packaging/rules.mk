# make install, make uninstall and make dist; see docs/install.md.
PREFIX ?= /usr/local
BINDIR = $(PREFIX)/bin
LIBDIR = $(PREFIX)/lib
INCLUDEDIR = $(PREFIX)/include
SHARED = yes
VERSION := $(shell sed -n '/^const char .emcs_version/,/^}/s/.*"\(.*\)".*/\1/p' src/api/handle.c)

# The API only grows, so this number stays.
SONAME = libemcs.so.0

# The script takes the folders from the environment, so that their names stay text.
$(foreach name,DESTDIR PREFIX BINDIR LIBDIR INCLUDEDIR, \
	$(eval install uninstall install-petsc uninstall-petsc: export $(name) := $$($(name))))
INSTALLER = sh packaging/install.sh $@ $(BUILD) $(VERSION) $(SONAME) '$(SHARED)'

# One object serves the programs and both libraries.
$(BUILD)/emcs.o: COMPILE += -fPIC

$(BUILD)/libemcs.a: $(BUILD)/emcs.o
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/libemcs.so.$(VERSION): $(BUILD)/emcs.o
	$(LINK) -shared -Wl,-soname,$(SONAME)

.PHONY: install uninstall dist
install: $(BUILD)/libemcs.a $(BUILD)/emcs-solve \
		$(if $(filter yes,$(SHARED)),$(BUILD)/libemcs.so.$(VERSION))
	@$(INSTALLER)

uninstall:
	@$(INSTALLER)

dist: check-generated
	@test -e .git && git diff --quiet HEAD || \
		{ echo 'make dist packs the last commit: run it in a clone with no changes' >&2; exit 1; }
	@mkdir -p $(BUILD)
	git archive --prefix=emcs-$(VERSION)/ -o $(BUILD)/emcs-$(VERSION).tar.gz HEAD
