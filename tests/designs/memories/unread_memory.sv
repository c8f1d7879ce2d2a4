// No assertion reads this memory, so it should cost nothing.
module unread_memory #(parameter ADDRESS_BITS = 8, BUG = 0) (
  input clk, we,
  input [ADDRESS_BITS-1:0] wa, ra,
  input [31:0] d,
  output reg [31:0] q
);
  reg [31:0] m [0:(1 << ADDRESS_BITS) - 1];
  always @(posedge clk) begin
    if (we) m[wa] <= d;
    q <= m[ra];
  end

  reg wrote = 0, asked = 0;
  always @(posedge clk) begin
    wrote <= we && !(BUG && wa == ra);
    asked <= we;
  end
  always @* if (asked) noted: assert (wrote);
endmodule
