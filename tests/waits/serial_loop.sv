// A transmitter and a receiver on one line. A byte must arrive as it was sent.
module serial_loop #(parameter DIVIDER = 868, RECEIVER = DIVIDER) (input clk, send, input [7:0] data);
  logic [9:0] frame = '1;
  logic [7:0] sent = 0, received = 0;
  logic [3:0] left = 0, position = 0;
  logic [19:0] sending = 0, receiving = 0;
  logic line = 1, valid = 0;
  always_ff @(posedge clk) begin
    line <= frame[0];
    if (left == 0) begin
      if (send) {frame, sent, left, sending} <= {1'b1, data, 1'b0, data, 4'd10, 20'd0};
    end else if (sending == DIVIDER - 1) {frame, left, sending} <= {1'b1, frame[9:1], left - 4'd1, 20'd0};
    else sending <= sending + 1;

    valid <= 0;
    if (position == 0) begin
      if (!line) {position, receiving} <= {4'd1, 20'(RECEIVER / 2)};
    end else if (receiving != 0) receiving <= receiving - 1;
    else if (position == 10) {position, valid} <= {4'd0, 1'b1};
    else {position, receiving, received} <= {position + 4'd1, 20'(RECEIVER - 1), line, received[7:1]};
  end
  intact: assert property (@(posedge clk) valid |-> received == sent);
endmodule
