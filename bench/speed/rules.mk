# Needs Debian's libhypre-dev, libsuitesparse-dev, libopenblas-dev and libpetsc-real-dev.
# ONLY picks parts by name.
SPEED = $(BUILD)/bench/speed
ROUNDS ?= 3
HYPRE_FLAGS = -isystem /usr/include/hypre $(patsubst -I%,-isystem %,$(shell mpicc -showme:compile))
CONTESTANT = $(SPEED)/contestant.o $(TOOL_OBJECTS)

# The library as a user builds it, whatever CFLAGS says.
$(SPEED)/emcs.o: emcs.c emcs.h
	@mkdir -p $(@D)
	$(CC) -O2 $(THREADS) -c -o $@ emcs.c

$(SPEED)/with_emcs: $(SPEED)/with_emcs.o $(CONTESTANT) $(SPEED)/emcs.o
	$(LINK)

$(SPEED)/with_hypre.o $(SPEED)/with_pfmg.o: COMPILE += $(HYPRE_FLAGS)
$(SPEED)/with_hypre $(SPEED)/with_pfmg: %: %.o $(CONTESTANT)
	$(LINK) -lHYPRE $(shell mpicc -showme:link)

$(SPEED)/with_gamg.o: COMPILE += $(PETSC_FLAGS)
$(SPEED)/with_gamg: $(SPEED)/with_gamg.o $(CONTESTANT)
	$(LINK) $(PETSC_LIBS)

$(SPEED)/with_ldl: $(SPEED)/with_ldl.o $(CONTESTANT)
	$(LINK)

$(SPEED)/with_cholmod: $(SPEED)/with_cholmod.o $(CONTESTANT)
	$(LINK) -lcholmod

$(SPEED)/speed: $(addprefix $(SPEED)/,main.o race.o peers.o plot.o steps.o methods.o subdomains.o) \
		$(SPEED)/kinds.o $(CONTESTANT) $(SPEED)/emcs.o
	$(LINK)

.PHONY: bench bench-programs
bench-programs: $(addprefix $(SPEED)/,speed with_emcs with_hypre with_pfmg with_cholmod with_gamg \
	with_ldl)

bench: bench-programs
	@$(SPEED)/speed $(SPEED) '$(DATA)' $(ROUNDS) $(ONLY)
