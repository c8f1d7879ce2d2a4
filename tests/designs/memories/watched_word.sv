// Any one word keeps what was last written to it. With BUG, a read of that word blocks the write.
module watched_word #(parameter ADDRESS_BITS = 8, BUG = 0) (
  input clk, we,
  input [ADDRESS_BITS-1:0] wa, ra,
  input [31:0] d,
  output reg [31:0] q
);
  reg [31:0] m [0:(1 << ADDRESS_BITS) - 1];
  always @(posedge clk) begin
    if (we && !(BUG && wa == ra)) m[wa] <= d;
    q <= m[ra];
  end

  (* anyconst *) reg [ADDRESS_BITS-1:0] at;
  reg [31:0] copy;
  reg seen = 0;
  always @(posedge clk) if (we && wa == at) begin
    copy <= d;
    seen <= 1;
  end
  always @* if (seen) kept: assert (m[at] == copy);
endmodule
