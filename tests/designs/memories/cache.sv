// A direct-mapped cache that writes through, with a line for every four words of the memory.
// A read gives the memory's word. With BUG, a write just after a fill misses the line.
module cache #(parameter ADDRESS_BITS = 8, BUG = 0) (
  input clk, read, write, evict,
  input [ADDRESS_BITS-1:0] address,
  input [31:0] d,
  output reg [31:0] q
);
  localparam LINE_BITS = ADDRESS_BITS - 2, LINES = 1 << LINE_BITS;
  reg [31:0] memory [0:4*LINES-1];
  reg [31:0] data [0:LINES-1];
  reg [1:0] tags [0:LINES-1];
  reg valid [0:LINES-1];
  wire [1:0] tag;
  wire [LINE_BITS-1:0] line;
  assign {tag, line} = address;
  wire hit = valid[line] && tags[line] == tag;
  reg filled = 0;
  always @(posedge clk) begin
    filled <= read && !hit;
    if (read && hit) q <= data[line];
    else if (read) begin
      q <= memory[address];
      data[line] <= memory[address];
      tags[line] <= tag;
      valid[line] <= 1;
    end else if (write) begin
      memory[address] <= d;
      if (hit && !(BUG && filled)) data[line] <= d;
    end else if (evict) valid[line] <= 0;
  end

  (* anyconst *) reg [ADDRESS_BITS-1:0] at;
  wire [1:0] at_tag;
  wire [LINE_BITS-1:0] at_line;
  assign {at_tag, at_line} = at;
  reg has_begun = 0, is_due = 0;
  always @(posedge clk) begin
    has_begun <= 1;
    is_due <= read && address == at;
  end
  always @* begin
    // The lines start empty. Yosys would unroll a loop that says so of each.
    if (!has_begun) empty: assume (!valid[at_line]);
    if (is_due) coherent: assert (q == memory[at]);
    // This makes it inductive.
    if (valid[at_line] && tags[at_line] == at_tag) fresh: assert (data[at_line] == memory[at]);
  end
endmodule
