# The short examples are one file each and need only the library.
SHORT_EXAMPLES = $(BUILD)/minimal $(BUILD)/first $(BUILD)/supports $(BUILD)/own_cg

all: $(SHORT_EXAMPLES)

$(SHORT_EXAMPLES): $(BUILD)/%: $(BUILD)/examples/%.o $(BUILD)/emcs.o
	$(LINK)

all: $(BUILD)/ldl_alone

$(BUILD)/ldl_alone: $(BUILD)/examples/ldl_alone.o
	$(LINK)

include examples/cortex-m/rules.mk
