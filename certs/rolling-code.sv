// A lock that opens after 36 right codes. The code changes with a clock that never stops, but no
// clock lets the lock open sooner, so a proof of that can leave the clock out.
module rolling_code (
    input clk,
    input [1:0] code
);
  reg [6:0] ticks = 0;
  reg [5:0] accepted = 0;

  always @(posedge clk) begin
    ticks <= ticks + 1;
    if (code == ticks[6:5]) accepted <= accepted + 1;
  end

  always @* shut: assert (accepted != 36);
endmodule
