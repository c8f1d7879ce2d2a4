// A DMA engine that copies from a base address, which is fixed but unknown, as the bus grants it
// beats. It should stop within DEPTH - 2 beats, and makes one too many.
module dma #(
    parameter DEPTH = 10000
) (
    input                          clk,
    input                          start,
    input                          abort,
    input                          grant,
    output     [$clog2(DEPTH)+3:0] address,
    output reg                     busy = 0
);
  localparam BEATS = DEPTH - 2;

  (* anyconst *) reg [3:0] page;
  reg [$clog2(DEPTH)-1:0] offset;
  assign address = {page, offset};

  always @(posedge clk)
    if (!busy) begin
      busy   <= start && page != 0;
      offset <= 0;
    end else if (abort) busy <= 0;
    else if (grant) begin
      busy   <= offset <= BEATS;
      offset <= offset + 1;
    end

  always @* begin
    granted_on_request: assume (busy || !grant);
    stays_in_buffer: assert (!busy || offset <= BEATS);
  end
endmodule
