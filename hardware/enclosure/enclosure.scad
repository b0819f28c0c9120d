// Choose a part, laid out for printing, or one of the views and checks below it.
include <case.scad>
include <heads.scad>

part = "assembly"; // [body, lid, nose, button, dark_cap, cosine_head, display_head, surface_head, assembly, inside, sections, clashes]

module face_down(h) translate([0, 0, h]) rotate([180, 0, 0]) children();
module at_lid() translate([0, 0, height]) rotate([0, 180, 0]) children();
module buttons() at_buttons() translate([0, 0, wall + button_flange_t + e]) mirror([0, 0, 1]) button();

module head(number) {
    if (number == 0) dark_cap();
    if (number == 1) cosine_head();
    if (number == 2) display_head();
    if (number == 3) surface_head();
}

if (part == "body") body();
if (part == "lid") lid();
if (part == "nose") translate([0, 0, nose_t]) nose();
if (part == "button") button();
if (part == "dark_cap") face_down(cap_length) dark_cap();
if (part == "cosine_head") face_down(cosine_length) cosine_head();
if (part == "display_head") face_down(display_length) display_head();
if (part == "surface_head") face_down(surface_length) surface_head();

if (part == "assembly") rotate([180, 0, 0]) {
    color("SlateGray") render() body();
    color("DimGray") at_lid() render() lid();
    color("Orange") buttons();
    color("Black") boards();
    at_nose() {
        color("DimGray") render() nose();
        color("SlateGray") translate([0, 0, 26]) render() cosine_head();
    }
}

if (part == "inside") {
    color("LightSlateGray") render() body();
    color("DimGray") translate([-width - 10, 0, 0]) render() lid();
    color("SeaGreen") render() difference() {
        boards();
        translate([-width, 0, height / 2]) cube([2 * width, length, height]);
    }
    translate([0, -22, 0]) at_nose() {
        color("LightSlateGray") render() nose();
        color("FireBrick") sensor_outline();
    }
}

module cut() rotate([90, 0, 0]) linear_extrude(1) projection(cut = true) rotate([-90, 0, 0]) children();

if (part == "sections") for (number = [0 : 3]) translate([(number - 1.5) * (width + 6), 0, 0]) {
    color("SlateGray") cut() nose();
    color("FireBrick") cut() sensor_outline();
    color("Orange") cut() head(number);
}

// Whatever two things would both occupy: nothing, in a sound design.
if (part == "clashes") {
    intersection() { body(); boards(); }
    intersection() { body(); buttons(); }
    intersection() { body(); translate([0, 0, e]) at_lid() lid(); }
    intersection() { boards(); at_lid() lid(); }
    intersection() { nose(); sensor_outline(); }
    for (number = [0 : 3]) intersection() { nose(); translate([0, 0, e]) head(number); }
    // A head on its way on, before the turn that locks it.
    intersection() { nose(); translate([0, 0, 2]) rotate(-lock_angle) dark_cap(); }
}
