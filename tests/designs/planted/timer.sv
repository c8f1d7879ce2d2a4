module top(input clk, input kick);
  reg [3:0] divider = 0;
  reg [4:0] ticks = 0;
  reg [9:0] idle = 0;
  reg fired = 0;
  wire tick = divider == 9;
  always @(posedge clk) begin
    divider <= tick || kick ? 0 : divider + 1;
    idle <= kick ? 0 : idle + 1;
    if (kick)
      ticks <= 0;
    else if (tick)
      ticks <= ticks + 2; // planted
    fired <= ticks == 20 && !kick;
  end
  always @(posedge clk) if (fired) assert (idle >= 200);
endmodule
