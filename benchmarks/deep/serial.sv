// A serial receiver that counts good frames: a start bit, eight bits of data and a stop bit, one a
// cycle. Its log has room for DEPTH / 10 - 1 frames, and nothing stops it when the log is full.
module serial #(
    parameter DEPTH = 10000
) (
    input            clk,
    input            line,
    output reg [7:0] data
);
  localparam FRAMES = DEPTH / 10;

  // 0 while idle, 1 to 8 in the data, 9 at the stop bit.
  reg [3:0] position = 0;
  reg [$clog2(FRAMES+1)-1:0] frames = 0;
  wire is_break = data == 0;

  always @(posedge clk)
    if (position == 0) position <= {3'b0, !line};
    else if (position == 9) begin
      position <= 0;
      if (line && !is_break) frames <= frames + 1;
    end else begin
      position <= position + 1;
      data <= {line, data[7:1]};
    end

  always @* log_has_room: assert (frames < FRAMES);
endmodule
