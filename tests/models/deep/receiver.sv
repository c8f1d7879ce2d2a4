// Counts the serial frames, of ten cycles each, that carry their own number.
module receiver (
    input clk,
    input line
);
  reg busy = 0;
  reg [3:0] received = 0;
  reg [7:0] payload;
  reg [11:0] frames = 0;

  always @(posedge clk)
    if (!busy) begin
      busy <= !line;
      received <= 0;
    end else if (received != 8) begin
      payload  <= {line, payload[7:1]};
      received <= received + 1;
    end else begin
      busy <= 0;
      if (line && payload == frames[7:0]) frames <= frames + 1;
    end

  always @* assert (frames != 50);
endmodule
