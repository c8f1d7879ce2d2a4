// The control of a FIFO in front of a RAM of DEPTH - 1 words. Its full flag comes one word late, so
// the level passes the RAM's size after DEPTH pushes without a pop.
module fifo #(
    parameter DEPTH = 10000
) (
    input                          clk,
    input                          push,
    input                          pop,
    input      [              7:0] data_in,
    output reg [              7:0] ram_data,
    output reg [$clog2(DEPTH)-1:0] write_address = 0,
    output reg [$clog2(DEPTH)-1:0] read_address = 0
);
  localparam WORDS = DEPTH - 1;

  reg [$clog2(DEPTH+1)-1:0] level = 0;
  wire full = level > WORDS;
  wire writing = push && !full;

  always @(posedge clk) begin
    if (writing) begin
      ram_data <= data_in;
      write_address <= write_address == WORDS - 1 ? 0 : write_address + 1;
    end
    if (pop) read_address <= read_address == WORDS - 1 ? 0 : read_address + 1;
    level <= level + writing - pop;
  end

  always @* begin
    reader_behaves: assume (!pop || level != 0);
    // Equal addresses mean that the RAM is empty or full.
    no_overwrite: assert (write_address == read_address || level < WORDS);
  end
endmodule
