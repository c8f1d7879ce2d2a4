// A read gives what was last written. With BUG, it takes a write to a neighbour for its own.
module read_back #(parameter ADDRESS_BITS = 8, BUG = 0) (
  input clk, we,
  input [ADDRESS_BITS-1:0] wa, ra,
  input [31:0] d,
  output reg [31:0] q
);
  reg [31:0] m [0:(1 << ADDRESS_BITS) - 1];
  always @(posedge clk) begin
    if (we) m[wa] <= d;
    q <= BUG && we && wa == (ra ^ 1) ? d : m[ra];
  end

  (* anyconst *) reg [ADDRESS_BITS-1:0] at;
  reg [31:0] copy;
  reg seen = 0;
  always @(posedge clk) if (we && wa == at) begin
    copy <= d;
    seen <= 1;
  end
  always @* if (seen) kept: assert (m[at] == copy);

  reg [31:0] expected;
  reg is_due = 0;
  always @(posedge clk) begin
    expected <= copy;
    is_due <= seen && ra == at;
  end
  always @* if (is_due) returned: assert (q == expected);
endmodule
