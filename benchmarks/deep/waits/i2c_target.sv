// An I2C target that ignores levels which last under FILTER cycles. The bus is free, so the search
// must make the start condition, the address, and a register write of its own.
module i2c_target #(
    parameter FILTER = 50
) (
    input clk,
    input scl_in,
    input sda_in
);
  reg scl = 1, sda = 1, scl_before = 1, sda_before = 1;
  reg [$clog2(FILTER+1)-1:0] scl_age = 0, sda_age = 0;

  always @(posedge clk) begin
    scl_age <= scl_in == scl || scl_age == FILTER ? 0 : scl_age + 1;
    sda_age <= sda_in == sda || sda_age == FILTER ? 0 : sda_age + 1;
    if (scl_age == FILTER) scl <= !scl;
    if (sda_age == FILTER) sda <= !sda;
    {scl_before, sda_before} <= {scl, sda};
  end

  localparam IDLE = 0, ADDRESS = 1, REGISTER = 2, VALUE = 3;
  reg [1:0] state = IDLE;
  reg [3:0] position = 0;
  reg [7:0] data = 0, register = 0;
  reg erasing = 0;

  always @(posedge clk)
    if (scl && scl_before && sda != sda_before) {state, position} <= {sda ? 2'(IDLE) : 2'(ADDRESS), 4'd0};
    else if (scl && !scl_before && state != IDLE) begin
      position <= position == 8 ? 0 : position + 1;
      if (position != 8) data <= {data[6:0], sda};
      else if (state == ADDRESS) state <= data == 8'ha6 ? REGISTER : IDLE;
      else if (state == REGISTER) {state, register} <= {2'(VALUE), data};
      else if (register == 8'h7e && data == 8'h5a) erasing <= 1;
    end

  always @* never_erases: assert (!erasing);
endmodule
