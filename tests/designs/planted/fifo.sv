module top(input clk, input push, input pop, input [3:0] in, output [3:0] out);
  reg [3:0] words [0:3];
  reg [2:0] head = 0, tail = 0;
  reg [2:0] count = 0;
  wire empty = head == tail;
  wire full = head[1:0] == tail[1:0] && head[2] == tail[2] && !empty; // planted
  wire writes = push && !full;
  wire reads = pop && !empty;
  assign out = words[head[1:0]];
  always @(posedge clk) begin
    if (writes) begin
      words[tail[1:0]] <= in;
      tail <= tail + 1;
    end
    if (reads)
      head <= head + 1;
    count <= count + writes - reads;
  end
  always @(posedge clk) assert (count <= 4);
endmodule
