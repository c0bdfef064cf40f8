# make fuzz-market, fuzz-field or fuzz-calls runs one target for SECONDS. It needs clang's libFuzzer.
SECONDS = 600
FUZZ = $(BUILD)/fuzz
FUZZ_COMPILE = clang -std=c11 -I. -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
READERS = $(addprefix tools/,$(addprefix io/,decimal.c encoding.c text.c market.c market_entries.c \
	field_file.c) models/matrix.c field/field.c)

$(FUZZ)/market $(FUZZ)/field: $(FUZZ)/%: tests/fuzz/%.c $(READERS)
	@mkdir -p $@-corpus
	$(FUZZ_COMPILE) -o $@ $^ -lm

# Tracing each comparison would slow the numerical loops severalfold, and guides nothing there.
$(FUZZ)/emcs.o: emcs.c emcs.h
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) -fno-sanitize-coverage=trace-cmp -c -o $@ $<

$(FUZZ)/calls: tests/fuzz/calls.c $(FUZZ)/emcs.o
	@mkdir -p $@-corpus
	$(FUZZ_COMPILE) -o $@ $^ -lm

fuzz-%: $(FUZZ)/%
	$< -max_total_time=$(SECONDS) -max_len=1024 -timeout=20 -artifact_prefix=$<- \
		$(if $(filter calls,$*),-len_control=0,-dict=tests/fuzz/words.dict) $<-corpus
