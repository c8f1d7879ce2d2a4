module top(input clk, input load, input [3:0] in);
  typedef struct packed { logic parity; logic [3:0] data; } packet_t;
  packet_t made, held = 0, sent = 0;
  reg [3:0] masked;
  always @* begin
    masked = in & 4'b0111; // planted
    made.data = in;
    made.parity = ^masked;
  end
  always @(posedge clk) begin
    if (load)
      held <= made;
    sent <= held;
  end
  always @(posedge clk) assert (^sent == 0);
endmodule
