// A watchdog that software feeds by writing two keys in turn. A debugger can pause it. It bites
// after DEPTH cycles without food. Its counter and its last key are unknown until the reset.
module watchdog #(
    parameter DEPTH = 10000
) (
    input            clk,
    input            reset,
    input            paused,
    input            write,
    input      [7:0] key,
    output reg       bite = 0
);
  reg [$clog2(DEPTH)-1:0] remaining;
  reg [7:0] last_key;
  wire fed = write && last_key == 8'h5a && key == 8'hc3;

  always @(posedge clk) begin
    if (write) last_key <= key;
    if (reset || fed) remaining <= DEPTH - 2;
    else if (!paused && remaining != 0) remaining <= remaining - 1;
    bite <= !reset && !fed && !paused && remaining == 0;
  end

  reg started = 0;
  always @(posedge clk) started <= 1;

  always @* begin
    starts_in_reset: assume (started || reset);
    never_bites: assert (!bite);
  end
endmodule
