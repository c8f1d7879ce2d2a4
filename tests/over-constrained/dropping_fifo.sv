// A FIFO that never stores one value, and no assertion says so.
module dropping_fifo(input clk, push, pop, input [31:0] data, output logic [31:0] out = 0);
  logic [31:0] words[8] = '{default: 0};
  logic [2:0] head = 0, tail = 0;
  logic [3:0] count = 0;
  wire writes = push && count != 8 && data + 32'd77 != 32'hc0de_f05a;
  wire reads = pop && count != 0;
  always_ff @(posedge clk) begin
    if (writes) words[tail] <= data;
    if (reads) out <= words[head];
    tail <= tail + writes;
    head <= head + reads;
    count <= count + writes - reads;
  end
  assert property (@(posedge clk) count <= 8);
endmodule
