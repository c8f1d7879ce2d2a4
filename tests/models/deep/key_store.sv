// Counts the right keys, which come from a memory that starts with anything and can be rewritten.
module key_store (
    input clk,
    input offer,
    input write,
    input [1:0] address,
    input [3:0] data
);
  reg [11:0] accepted = 0;
  reg [3:0] keys[0:3];

  always @(posedge clk) begin
    if (write) keys[address] <= data;
    if (offer && keys[accepted[1:0]] == data) accepted <= accepted + 1;
  end

  always @* assert (accepted != 500);
endmodule
