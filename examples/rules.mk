# The short examples are one file each and need only the library.
SHORT_EXAMPLES = $(BUILD)/first $(BUILD)/supports $(BUILD)/own_cg
SHARED_OBJECTS = $(call objects,examples/io/*.c examples/models/*.c) $(BUILD)/emcs.o

all: $(SHORT_EXAMPLES) $(BUILD)/emcs-solve $(BUILD)/demo

$(SHORT_EXAMPLES): $(BUILD)/%: $(BUILD)/examples/%.o $(BUILD)/emcs.o
	$(LINK)

$(BUILD)/emcs-solve: $(call objects,examples/emcs-solve/*.c) $(SHARED_OBJECTS)
	$(LINK)

$(BUILD)/demo: $(BUILD)/examples/demo.o $(SHARED_OBJECTS)
	$(LINK)

include examples/cortex-m/rules.mk

.PHONY: demo
demo: $(BUILD)/demo
	@$(RUN) $(BUILD)/demo $(BUILD)/demo.png
