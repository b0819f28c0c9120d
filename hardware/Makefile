# Needs OpenSCAD and Python 3.11+. The pictures also need a display, or xvfb-run.
OPENSCAD ?= openscad
PYTHON ?= python3
DEFINES ?=
OUT := ../build/hardware

PARTS := body lid nose button dark_cap cosine_head display_head surface_head
SOURCES := $(wildcard enclosure/*.scad) $(OUT)/defines
RENDER = $(OPENSCAD) --hardwarnings $(DEFINES) -D 'part="$*"' enclosure/enclosure.scad
SCREEN := $(if $(DISPLAY),,$(if $(shell command -v xvfb-run),xvfb-run -a))

.PHONY: all stl clashes images FORCE
.DELETE_ON_ERROR:

all: stl clashes
stl: $(PARTS:%=$(OUT)/%.stl)
clashes: $(OUT)/clashes.log
images: images/wiring.svg images/assembly.png images/inside.png images/sections.png

# Changes when DEFINES does, so that the parts are made again.
$(OUT)/defines: FORCE
	@mkdir -p $(@D)
	@echo $(DEFINES) | cmp -s - $@ || echo $(DEFINES) > $@

$(OUT)/%.stl: $(SOURCES)
	$(RENDER) --quiet --export-format asciistl -o $@
	@$(PYTHON) check_stl.py $@

# OpenSCAD refuses to export an empty model, and here that is the pass.
$(OUT)/%.log: $(SOURCES)
	@$(RENDER) -o $(@:.log=.stl) 2> $@ || true
	@grep -q 'top level object is empty' $@ || { cat $@; echo "Parts clash: see $(@:.log=.stl)"; false; }
	@echo "No parts clash."

images/wiring.svg: wiring.py pins.toml
	$(PYTHON) wiring.py > $@

images/assembly.png: VIEW := --imgsize=1100,700 --camera=0,-32,-20,55,0,112,290
images/inside.png: VIEW := --imgsize=1100,800 --camera=-26,44,10,42,0,165,380
images/sections.png: VIEW := --imgsize=1400,340 --camera=0,0,10,90,0,0,136 --projection=ortho
images/%.png: $(SOURCES)
	$(SCREEN) $(RENDER) --quiet --colorscheme=Tomorrow $(VIEW) -o $@
