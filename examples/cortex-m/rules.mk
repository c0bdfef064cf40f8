# A Cortex-M7 with double precision. docs/embedding.md shows how to choose another.
CORTEX_CPU = -mcpu=cortex-m7 -mfloat-abi=hard -mfpu=fpv5-d16
CORTEX_BOARD = mps2-an500
# The most that any call of the library may take, in bytes. board.ld leaves the rest to the caller.
CORTEX_STACK = 8192
CORTEX_SWITCHES = -DEMCS_AUTOMATIC_ONLY -DEMCS_NO_REDUCTION
CORTEX_CC = arm-none-eabi-gcc -std=c11 $(WARNINGS) -Werror -I. -mthumb $(CORTEX_CPU) -Os \
	-ffunction-sections -fdata-sections -DEMCS_NO_MALLOC

$(BUILD)/cortex-m/emcs.o: emcs.c emcs.h
	@mkdir -p $(@D)
	$(CORTEX_CC) $(CORTEX_SWITCHES) -fcallgraph-info=su -c -o $@ $<

# The same program runs on the desktop first, and its `peak_bytes` is the size of the board's buffer.
$(BUILD)/cortex-m/desktop: $(call objects,examples/cortex-m/main.c examples/cortex-m-desktop/*.c) \
		$(BUILD)/emcs.o
	@mkdir -p $(@D)
	$(LINK)

$(BUILD)/cortex-m/solve.elf: $(BUILD)/cortex-m/emcs.o $(BUILD)/cortex-m/desktop \
		$(wildcard examples/cortex-m/*)
	$(CORTEX_CC) -DBUFFER_BYTES="$$($(BUILD)/cortex-m/desktop | sed -n 's/^peak_bytes: //p')" \
		--specs=nano.specs -nostartfiles -Wl,--gc-sections \
		-T $(filter %.ld,$^) -o $@ $(filter %.c %.o,$^) -lm

.PHONY: cortex-m
cortex-m: $(BUILD)/cortex-m/solve.elf
	@timeout 60 qemu-system-arm -M $(CORTEX_BOARD) -display none -monitor none -serial none \
		-semihosting -kernel $<
	@awk -v most=$(CORTEX_STACK) -f packaging/stack.awk emcs.c $(BUILD)/cortex-m/emcs.ci
