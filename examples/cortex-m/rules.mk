# A Cortex-M7 with double precision. docs/embedding.md shows how to choose another.
CORTEX_CPU = -mcpu=cortex-m7 -mfloat-abi=hard -mfpu=fpv5-d16
CORTEX_BOARD = mps2-an500
CORTEX_CC = arm-none-eabi-gcc -std=c11 $(WARNINGS) -Werror -I. -mthumb $(CORTEX_CPU) -Os \
	-ffunction-sections -fdata-sections -DEMCS_NO_MALLOC

$(BUILD)/cortex-m/emcs.o: emcs.c emcs.h
	@mkdir -p $(@D)
	$(CORTEX_CC) -c -o $@ $<

$(BUILD)/cortex-m/solve.elf: $(BUILD)/cortex-m/emcs.o $(wildcard examples/cortex-m/*)
	$(CORTEX_CC) --specs=nano.specs -nostartfiles -Wl,--gc-sections \
		-T $(filter %.ld,$^) -o $@ $(filter %.c %.o,$^) -lm

.PHONY: cortex-m
cortex-m: $(BUILD)/cortex-m/solve.elf
	@timeout 60 qemu-system-arm -M $(CORTEX_BOARD) -display none -monitor none -serial none \
		-semihosting -kernel $<
