// The property reads a clock that never repeats, and a register that may copy it at any time.
module stamp (
    input clk,
    input kick
);
  reg [23:0] now = 0, seen = 0;

  always @(posedge clk) begin
    now <= now + 1;
    if (kick) seen <= now;
  end

  always @* assert (now - seen != 24'd300000);
endmodule
