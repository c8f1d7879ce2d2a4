// The abstract counter of Goldberg and Manolios: it stays or moves on as its one input says, and
// nothing about its encoding helps a checker. The assertion fails after LIMIT moves.
module counter #(
    parameter WIDTH = 3,
    parameter LIMIT = 5
) (
    input clk,
    input advance
);
  localparam SHIFT = (WIDTH + 2) / 3;

  function automatic [WIDTH-1:0] mask(input [WIDTH-1:0] bits);
    mask = (bits >> SHIFT) & ~(bits >> SHIFT + 1);
  endfunction

  // Two rounds, each a bijection: a bit is flipped by bits to one side of it only.
  function automatic [WIDTH-1:0] encode(input [WIDTH-1:0] number);
    reg [WIDTH-1:0] mixed;
    begin
      mixed  = number ^ (number << SHIFT);
      encode = mixed ^ mask(mixed);
    end
  endfunction

  function automatic [WIDTH-1:0] decode(input [WIDTH-1:0] code);
    reg [WIDTH-1:0] mixed;
    begin
      mixed  = code ^ mask(code ^ mask(code));
      decode = mixed ^ (mixed << SHIFT) ^ (mixed << 2 * SHIFT);
    end
  endfunction

  reg  [WIDTH-1:0] state = 0;
  wire [WIDTH-1:0] value = decode(state);

  always @(posedge clk) if (advance) state <= encode(value + 1'b1);

  always @* below_limit: assert (value < LIMIT);
endmodule
