// The two pointers of a FIFO, whose writes need a tag.
module pointers (
    input clk,
    input push,
    input pop,
    input [3:0] tag
);
  reg [13:0] written = 0, read = 0;
  wire [13:0] held = written - read;

  always @(posedge clk) begin
    if (push && tag == written[3:0]) written <= written + 1;
    if (pop && written != read) read <= read + 1;
  end

  always @* assert (held < 500);
endmodule
