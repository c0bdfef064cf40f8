# make fuzz-NAME runs one target for SECONDS: calls, market, or one of FIELD_TARGETS. It needs clang's
# libFuzzer. SEEDS names folders of files to start from, beside those in tests/fuzz/seeds.
SECONDS = 600
FUZZ = $(BUILD)/fuzz
FUZZ_COMPILE = clang -std=c11 -I. -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
READERS = $(patsubst $(BUILD)/%,$(FUZZ)/%,$(filter-out $(BUILD)/tools/models/% %/medit.o,$(TOOL_OBJECTS))) \
	$(FUZZ)/tools/models/matrix.o

FIELD_TARGETS = field tiff npy raw deck esri table gzip
FUZZ_tiff = -DREADER=FORMAT_TIFF
FUZZ_npy = -DREADER=FORMAT_NPY
FUZZ_raw = -DREADER=FORMAT_RAW
FUZZ_deck = -DREADER=FORMAT_DECK
FUZZ_esri = -DREADER=FORMAT_ESRI
FUZZ_table = -DREADER=FORMAT_TABLE
FUZZ_gzip = -DPACKED=1

$(FUZZ)/tools/%.o: tools/%.c $(wildcard tools/*/*.h tools/*/*/*.h)
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) -c -o $@ $<

$(FIELD_TARGETS:%=$(FUZZ)/%): $(FUZZ)/%: tests/fuzz/field.c $(READERS)
	$(FUZZ_COMPILE) $(FUZZ_$*) -o $@ $^ -lm

$(FUZZ)/market: tests/fuzz/market.c $(READERS)
	$(FUZZ_COMPILE) -o $@ $^ -lm

# Tracing each comparison would slow the numerical loops severalfold, and guides nothing there.
$(FUZZ)/emcs.o: emcs.c emcs.h
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) -fno-sanitize-coverage=trace-cmp -c -o $@ $<

$(FUZZ)/calls: tests/fuzz/calls.c $(FUZZ)/emcs.o
	$(FUZZ_COMPILE) -o $@ $^ -lm

fuzz-%: $(FUZZ)/%
	@mkdir -p $<-corpus
	$< -max_total_time=$(SECONDS) -max_len=1024 -timeout=20 -artifact_prefix=$<- \
		$(if $(filter calls,$*),-len_control=0,-dict=tests/fuzz/words.dict) $<-corpus \
		$(if $(filter $(FIELD_TARGETS),$*),tests/fuzz/seeds) $(SEEDS)
