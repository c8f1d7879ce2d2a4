module top(input fast, input slow, input go);
  reg request = 0, acknowledge = 0;
  reg [1:0] to_slow = 0, to_fast = 0;
  reg [1:0] sent = 0, received = 0;
  wire is_idle = request == to_fast[1] || to_fast[0]; // planted
  always @(posedge fast) begin
    to_fast <= {to_fast[0], acknowledge};
    if (go && is_idle) begin
      request <= !request;
      sent <= sent + 1;
    end
  end
  always @(posedge slow) begin
    to_slow <= {to_slow[0], request};
    acknowledge <= to_slow[1];
    if (acknowledge != to_slow[1])
      received <= received + 1;
  end
  wire [1:0] in_flight = sent - received;
  always @(posedge fast) assert (in_flight <= 1);
endmodule
