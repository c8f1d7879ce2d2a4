// A FIFO of four words, with a bug: it notices one word too late that it is full.
module fifo #(
    parameter WIDTH = 2
) (
    input              clk,
    input              push,
    input              pop,
    input  [WIDTH-1:0] data_in,
    output [WIDTH-1:0] data_out,
    output             full,
    output             empty
);
  reg [WIDTH-1:0] words[0:3];
  reg [1:0] head = 0, tail = 0;
  reg [2:0] count = 0;

  assign full = count > 4;
  assign empty = count == 0;
  assign data_out = words[head];

  wire writing = push && !full;
  wire reading = pop && !empty;

  always @(posedge clk) begin
    if (writing) words[tail] <= data_in;
    tail  <= tail + writing;
    head  <= head + reading;
    count <= count + writing - reading;
  end

  always @* begin
    no_overflow: assert (count <= 4);
    pointers_agree: assert (tail - head == count[1:0]);
  end
endmodule
