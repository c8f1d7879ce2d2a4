// A counter beside a clock that never stops, so that waiting does not lead back to an earlier state.
// The assertion fails if the counter moves on each of the first four ticks.
module timer (
    input clk,
    input advance
);
  reg [2:0] count = 0;
  reg [2:0] ticks = 0;

  always @(posedge clk) begin
    count <= count + advance;
    ticks <= ticks + 1;
  end

  always @* in_time: assert (count != 4 || ticks != 4);
endmodule
