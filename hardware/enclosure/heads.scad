// The dark cap and the three heads, as they sit on the nose: z runs away from the sensor.
include <shapes.scad>

socket_h = barrel_h + fit;
cap_length = socket_h + 3;
cosine_length = socket_h + 2;

module grip(h) difference() {
    cylinder(d = head_d, h = h);
    for (a = [15 : 30 : 360]) rotate(a) translate([head_d / 2 + 0.6, 0, -e])
        cylinder(d = 3, h = h + 2 * e, $fn = 12);
}

module dark_cap() with_socket() grip(cap_length);

// The disc stands proud by half its thickness. Its lit edge makes up for the grazing light that a
// flat face reflects.
module cosine_head() with_socket() difference() {
    grip(cosine_length);
    cylinder(d = ptfe_d - 2, h = 2 * cosine_length);
    translate([0, 0, cosine_length - ptfe_t / 2]) cylinder(d = ptfe_d + fit, h = ptfe_t);
}

// A tube of saw-tooth baffles, behind a foot that shades the screen.
module display_head() {
    stop_r = display_length * tan(display_half_angle);
    tooth = 3;
    foot_d = head_d + 10;
    assert(stop_r + tooth + 1 < head_d / 2 - wall, "the display head's cone is too wide");
    with_socket() difference() {
        union() {
            grip(display_length - 1);
            translate([0, 0, display_length - 7]) cylinder(d1 = head_d - 2, d2 = foot_d, h = 7);
        }
        cylinder(r = stop_r, h = 2 * display_length);
        for (top = [display_length - 1 : -tooth - 0.6 : socket_h + tooth + 1])
            translate([0, 0, top - tooth]) cylinder(r1 = stop_r - e, r2 = stop_r + tooth, h = tooth);
    }
}

// Two LEDs light the sample at 45 degrees, and the sensor looks along its normal through a stop.
// The gloss of each LED goes up the other's tunnel.
module surface_head() {
    stop_height = 9;
    seen_r = surface_stop_d / 2
        + (window_d + surface_stop_d) / 2 * stop_height / (surface_length - stop_height);
    assert(2 * seen_r < surface_port_d, "the sensor would see the rim of the port");
    with_socket() difference() {
        grip(surface_length);
        cylinder(d = window_d + 1, h = surface_length - stop_height - 3);
        cylinder(d = surface_stop_d, h = surface_length);
        translate([0, 0, surface_length]) mirror([0, 0, 1]) {
            translate([0, 0, -e]) cylinder(d = surface_port_d, h = 4.5);
            translate([0, 0, 4.4])
                cylinder(d1 = surface_port_d - 0.2, d2 = surface_stop_d - 0.2, h = stop_height - 4.4);
            for (tilt = [-45, 45]) rotate([0, tilt, 0]) {
                cylinder(d = 5, h = head_d, $fn = 32);
                translate([0, 0, surface_led_distance]) cylinder(d = 8, h = head_d, $fn = 32);
            }
        }
    }
}
