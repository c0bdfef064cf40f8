all: $(BUILD)/emcs-solve $(BUILD)/demo

$(BUILD)/emcs-solve: $(call objects,tools/emcs-solve/*.c) $(FLOW_OBJECTS) $(TOOL_OBJECTS) $(BUILD)/emcs.o
	$(LINK)

$(BUILD)/demo: $(BUILD)/tools/demo/main.o $(TOOL_OBJECTS) $(BUILD)/emcs.o
	$(LINK)

.PHONY: demo
demo: $(BUILD)/demo
	@$(RUN) $(BUILD)/demo $(BUILD)/demo.png
